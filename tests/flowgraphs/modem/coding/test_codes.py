import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowgraphs.modem.constellation import constellation, soft_bits
from flowgraphs.modem.modes import Code


@settings(max_examples=60)
@given(code=st.sampled_from(Code), data=st.binary(min_size=5, max_size=700))
def test_any_length_comes_back_through_a_few_erasures(code, data):
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    codec = code.codec(len(bits))
    coded = codec.encode(bits)
    assert len(coded) == code.coded_bits(len(bits))
    soft = 4 - 8 * coded.astype(np.float32)
    soft[::37] = 0
    np.testing.assert_array_equal(codec.decode(soft), bits)


@pytest.mark.parametrize(
    ("code", "fails_db", "holds_db"),
    [
        (Code.CONV_1_2, 2, 4.5),
        (Code.CONV_3_4, 3, 5.5),
        (Code.LDPC_1_2, 0.5, 1.7),
        (Code.LDPC_3_4, 1.6, 3),
    ],
)
def test_each_code_has_its_waterfall_where_soft_decoding_puts_it(code, fails_db, holds_db):
    """Hard decisions would move each by about 2 dB."""
    rng, codec = np.random.default_rng(0), code.codec(2472)

    def losses(ebn0_db):
        variance, count = 0.5 / (10 ** (ebn0_db / 10) * float(code.rate)), 0
        for bits in rng.integers(0, 2, (100, 2472), np.uint8):
            sent = 1 - 2.0 * codec.encode(bits)
            received = rng.normal(sent, variance**0.5)
            count += (codec.decode((2 * received / variance).astype(np.float32)) != bits).any()
        return count

    assert losses(fails_db) > 70
    assert losses(holds_db) <= 2


@pytest.mark.parametrize("width", [1, 2, 4, 6])
def test_soft_bits_match_the_nearest_points_near_a_boundary(width):
    points, rng = constellation(width), np.random.default_rng(0)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    received = rng.uniform(-1.1, 1.1, 1000).astype(np.float32).view(np.complex64)
    distances = np.abs(received[:, None] - points) ** 2
    ones = np.arange(2**width) >> np.arange(width)[::-1, None] & 1 == 1
    exact = np.stack([distances[:, one].min(1) - distances[:, ~one].min(1) for one in ones], 1)
    soft = soft_bits(received, np.full(500, 3, np.float32), width).reshape(500, width) / 3
    np.testing.assert_array_equal(np.sign(soft), np.sign(exact))
    near = np.abs(soft) < 8 * np.abs(points.real).min() ** 2
    np.testing.assert_allclose(soft[near], exact[near], atol=1e-5)
