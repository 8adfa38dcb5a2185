"""Every kernel against the plain version beside it, on the arguments that real signals give it."""

import copy
import sys
from collections import Counter
from functools import partial

import numpy as np
import pytest

from flowgraphs.modem import fftw
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.coding import min_sum
from flowgraphs.modem.demodulator import Demodulator
from flowgraphs.modem.modes import Code, Mode
from flowgraphs.modem.ofdm_modulator import OfdmModulator
from flowgraphs.modem.routine import read_routinely
from flowgraphs.modem.spectra import _cut_channel
from flowgraphs.modem.warm_up import warm_up
from flowgraphs.profile import Profile
from flowgraphs.radios.recordings.clip_log import _may_clip
from fpbs_core.packets.frame import SlotFrame


def assert_alike(kernel, *arguments):
    """Run both. They must return the same, and leave the same in their arrays, up to rounding."""
    copies = copy.deepcopy(arguments)
    result, expected = kernel(*arguments), kernel.plain(*copies)
    if result is not None:
        assert result == pytest.approx(expected, rel=2e-3, abs=1e-5), kernel
    for ours, plain in zip(arguments, copies, strict=True):
        if np.asarray(ours).dtype.kind in "fc":
            atol = 1e-4 * np.abs(plain).max()
        else:
            atol = 1 if kernel is min_sum.quantise else 0
        np.testing.assert_allclose(ours, plain, rtol=0, atol=atol, err_msg=str(kernel))
    return result


class Collector:
    search_channel, done = 1, False

    def __init__(self):
        self.receptions = []

    def on_slot(self, slot):
        self.receptions.append(slot.receive(1))


@pytest.mark.parametrize(
    ("mode", "snr_db"),
    [("qpsk-1/2", 1), ("bpsk-3/4", 3), ("16qam-1/2-conv", 14), ("64qam-3/4", 17)],
)
def test_each_kernel_does_what_its_plain_version_does(mode, snr_db, monkeypatch):
    profile, rng, calls = Profile(3, item_bytes=64, mode=mode), np.random.default_rng(1), Counter()
    warm_up(profile)

    def checked(kernel):
        calls[kernel] = 0

        def call(*arguments):
            calls[kernel] += 1
            return assert_alike(kernel, *arguments)

        return call

    for module in [m for name, m in sys.modules.items() if name.startswith("flowgraphs.modem.")]:
        for name, value in list(vars(module).items()):
            if hasattr(value, "plain"):
                monkeypatch.setattr(module, name, checked(value))

    sent = [rng.bytes(profile.packet_bytes) for _ in range(3)]
    modulator, slots = OfdmModulator(profile), np.empty((3, profile.slot_samples), np.complex64)
    for number, (packet, row) in enumerate(zip(sent, slots, strict=True)):
        modulator.write(SlotFrame(number, 0, (packet,) * 4), row)
    samples = slots.ravel() * np.exp(0.02j * np.arange(slots.size)) + 0.05
    samples += rng.normal(0, (0.05 / 10 ** (snr_db / 10)) ** 0.5, 2 * slots.size).view(complex)
    samples[[500, 900, 1300]] = np.nan, np.inf, -1e20
    heard = Collector()
    demodulator = Demodulator(CaptureFormat.wide(profile), heard)
    demodulator.push(samples)
    demodulator.finish()

    assert [reception.packet for reception in heard.receptions] == sent
    idle = {kernel.__name__ for kernel, count in calls.items() if not count}
    is_ldpc = Mode.parse(mode).code in (Code.LDPC_1_2, Code.LDPC_3_4)
    assert idle == (set() if is_ldpc else {"add_parity", "quantise", "propagate"})


@pytest.mark.parametrize(
    ("mode", "snr_db"), [("qpsk-1/2", -0.3), ("bpsk-3/4", 3), ("16qam-1/2", 25), ("64qam-3/4", 15)]
)
def test_a_routine_reading_gives_what_the_general_one_does(mode, snr_db, monkeypatch):
    profile, rng, readings = Profile(mode=mode), np.random.default_rng(2), []
    modulator, slots = OfdmModulator(profile), np.empty((24, profile.slot_samples), np.complex64)
    for number, row in enumerate(slots):
        modulator.write(SlotFrame(number, number // 7, (rng.bytes(profile.packet_bytes),) * 7), row)
    noise = rng.normal(0, (0.05 / 10 ** (snr_db / 10)) ** 0.5, 2 * slots.size).view(complex)

    def receptions(read):
        monkeypatch.setattr("flowgraphs.modem.demodulated_slot.read_routinely", read)
        heard = Collector()
        Demodulator(CaptureFormat.wide(profile), heard).push(slots.ravel() + noise)
        return heard.receptions

    def routinely(*arguments):
        readings.append(read_routinely(*arguments))
        return readings[-1]

    for quick, general in zip(receptions(routinely), receptions(lambda *_: None), strict=True):
        assert (quick.header, quick.packet) == (general.header, general.packet)
        for name in "snr_db", "carrier_offset_hz", "timing_error_samples", "elements":
            np.testing.assert_allclose(getattr(quick, name), getattr(general, name), atol=1e-3)
    assert sum(map(bool, readings)) >= 5


@pytest.mark.parametrize("code", [Code.LDPC_1_2, Code.LDPC_3_4])
@pytest.mark.parametrize("info_bits", [40, 200, 1153])
@pytest.mark.parametrize(("scale", "noise"), [(3, 0.8), (1, 2), (1e4, 0.6)])
def test_the_fixed_point_decoder_is_exact_even_where_it_fails(
    code, info_bits, scale, noise, monkeypatch
):
    """The plain version's sums are 64 bits wide, so an overflow would show."""
    codec, rng = code.codec(info_bits), np.random.default_rng(info_bits)
    soft = scale * rng.normal(
        1 - 2.0 * codec.encode(rng.integers(0, 2, info_bits, np.uint8)), noise
    )
    monkeypatch.setattr(
        "flowgraphs.modem.coding.ldpc.propagate", partial(assert_alike, min_sum.propagate)
    )
    codec.decode(soft.astype(np.float32))


@pytest.mark.parametrize("first_bin", [-220, -20, 100])
def test_a_long_slot_on_a_drifting_clock_keeps_its_phase_where_the_band_wraps(first_bin):
    spectra = np.random.default_rng(0).standard_normal((500, 256), np.float32).view(np.complex64)
    grid = np.empty((500, 49), np.complex64)
    assert_alike(_cut_channel, spectra, first_bin, 0.7, 140 * (1 + 4e-4), 0.031, 4, grid)


@pytest.mark.parametrize("value", [0.5, -0.9899, 0.99, -0.99, 7, -np.inf, np.nan])
def test_one_part_at_full_scale_is_noticed(value):
    parts = np.full(101, -0.3, np.float32)
    parts[77] = value
    assert _may_clip(parts.view(np.int32)) == _may_clip.plain(parts.view(np.int32))


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("size", [128, 384, 1408])
def test_fftw_is_found_and_agrees_with_scipy(size, inverse):
    assert fftw._library()
    values = np.random.default_rng(0).standard_normal(10 * size + 2, np.float32).view(np.complex64)
    for rows in values[:-1].reshape(5, -1), values[1:].reshape(5, -1):
        before = rows.copy()
        expected = fftw.plain_transform_rows(rows, inverse)
        np.testing.assert_allclose(fftw.transform_rows(rows, inverse), expected, atol=1e-4)
        np.testing.assert_array_equal(rows, before)
