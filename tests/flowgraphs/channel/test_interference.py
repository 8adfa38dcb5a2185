import numpy as np
import pytest

from fpbs_core import InputError

SILENCE = np.zeros(2_000_000)


def runs(is_on):
    edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False))
    return edges[1::2] - edges[::2]


@pytest.mark.parametrize(
    ("settings", "length", "share"),
    [
        ({"impulse_db": 30, "impulse_us": 50, "impulse_rate_hz": 800}, 100, 0.04),
        ({"burst_db": 30, "burst_us": 400, "burst_share": 0.3}, 800, 0.3),
    ],
)
def test_impulses_and_bursts_have_their_power_length_and_share(impair, settings, length, share):
    heard = impair(SILENCE, **settings)
    is_on = heard != 0
    assert set(runs(is_on)[:-1]) == {length}
    assert is_on.mean() == pytest.approx(share, rel=0.1)
    assert np.mean(np.abs(heard[is_on]) ** 2) == pytest.approx(100, rel=0.02)
    waits = runs(~is_on)
    assert waits.std() == pytest.approx(waits.mean(), rel=0.15)


@pytest.mark.parametrize(("offset_hz", "centre_hz"), [(-300e3, -300e3), (None, 940e3)])
def test_the_neighbour_has_a_constant_power_and_its_deviation(impair, offset_hz, centre_hz):
    heard = impair(
        SILENCE[:400_000],
        neighbour_db=20,
        neighbour_offset_hz=offset_hz,
        neighbour_deviation_hz=1e4,
    )
    assert np.allclose(np.abs(heard) ** 2, 10, rtol=1e-4)
    hz = np.angle(heard[1:] * heard[:-1].conj()) * 2e6 / (2 * np.pi)
    assert (hz.mean(), hz.std()) == (
        pytest.approx(centre_hz, abs=100),
        pytest.approx(1e4, rel=0.05),
    )
    # Spurs would pass for the receiver's fault.
    density = np.abs(np.fft.fft(heard * np.hanning(len(heard)))) ** 2
    apart_hz = np.abs((np.fft.fftfreq(len(heard), 1 / 2e6) - centre_hz + 1e6) % 2e6 - 1e6)
    assert density[apart_hz > 150e3].sum() < 1e-7 * density.sum()


def test_the_amplifier_follows_rapps_curve_and_keeps_the_phase(impair):
    """With 10 dB of back-off it saturates at 1, where Rapp's curve is 2^(-1/4)."""
    heard = impair(1j * np.array([0.01, 1, 100]), amplifier_backoff_db=10)
    assert heard == pytest.approx(1j * np.array([0.01, 2**-0.25, 1]), rel=1e-5)


def test_i_and_q_change_places(impair):
    assert impair([1 + 2j], iq_swap=1) == [2 + 1j]


def test_the_converter_leaves_room_for_the_others(impair, wideband):
    heard = impair(
        wideband(1_000_000), neighbour_db=10, burst_db=20, burst_us=100, adc_backoff_db=30
    )
    assert np.mean(np.abs(heard) ** 2) == pytest.approx(1e-3, rel=0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"impulse_db": 0, "impulse_rate_hz": 1e4}, "no time between them"),
        ({"neighbour_db": 0, "neighbour_offset_hz": -1.1e6}, "neighbour_offset_hz"),
    ],
)
def test_what_cannot_be_modelled_is_refused(impair, settings, message):
    with pytest.raises(InputError, match=message):
        impair(SILENCE[:10], **settings)
