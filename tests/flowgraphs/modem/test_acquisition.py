import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from flowgraphs.channel.settings import PRESETS
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.modes import MODES
from flowgraphs.profile import Profile


@pytest.fixture(scope="module")
def signal(air):
    return air.send(8)


def noise(count, power=0.01):
    parts = np.random.default_rng(1).standard_normal(2 * count) * (power / 2) ** 0.5
    return parts.astype(np.float32).view(np.complex64)


@settings(max_examples=25)
@given(cut=st.integers(40, 34720), channel=st.integers(0, 6), offset_hz=st.floats(-120e3, 120e3))
def test_the_first_whole_slot_is_read_from_any_sample_and_offset(
    air, signal, cut, channel, offset_hz
):
    samples = air.impair(signal[: 4 * air.length], snr_db=5, carrier_offset_hz=offset_hz)
    log = air.hear(samples[cut:], channel)
    assert log.numbers == [2, 3, 4]
    tick, start, reception = log.slots[0]
    assert tick == 1
    assert start == pytest.approx(air.length - cut, abs=2)
    assert reception.carrier_offset_hz == pytest.approx(offset_hz, abs=15)


def test_ticks_count_the_slots_that_passed_before_the_lock(air, signal):
    log = air.hear(np.concatenate([noise(int(3.5 * air.length)), signal]))
    assert [tick for tick, *_ in log.slots] == list(range(4, 12))


@pytest.mark.parametrize("mode", MODES)
def test_the_mode_and_the_packet_size_are_learnt_from_the_air(air, mode):
    station = Profile(channels=2, item_bytes=100, mode=mode)
    samples = air.impair(air.send(3, station), snr_db=25, carrier_offset_hz=9e3)
    log = air.hear(samples, 2, Profile(channels=2))
    assert log.numbers == [1, 2, 3]
    assert str(log.receptions[0].header.mode) == mode


@pytest.mark.parametrize("channel", range(7))
def test_a_channel_stands_alone_in_its_band(air, signal, channel):
    low, high = air.profile.band_hz(channel)
    hz = np.fft.fftfreq(len(signal), 1 / 2e6)
    alone = np.fft.ifft(np.fft.fft(signal) * ((low <= hz) & (hz <= high)))
    assert air.hear(alone[1234:], channel).numbers == list(range(2, 9))
    assert (
        air.hear(air.impair(alone.astype(np.complex64), snr_db=30), (channel + 1) % 7).slots == []
    )


def test_a_neighbour_moved_into_the_band_is_not_taken_for_the_channel(air, signal):
    moved = air.impair(signal, snr_db=20, carrier_offset_hz=56 * air.profile.subcarrier_hz)
    assert not air.hear(moved, 3, carrier_hz=915e6).demodulator.ever_locked
    # Where the carrier can be that far off, the search finds the channel itself.
    assert {r.header.channel for r in air.hear(moved, 3, carrier_hz=5.8e9).receptions} == {3}


@pytest.mark.parametrize("scale", [1e-5, 32767])
def test_the_level_does_not_matter(air, signal, scale):
    assert air.hear(signal * scale).numbers == list(range(1, 9))


def test_a_narrow_capture_follows_its_retuning(air, signal):
    capture = CaptureFormat.narrow(air.profile)
    received = air.impair(signal, PRESETS["hackrf-rtlsdr"])
    tuned = [(0, capture.centre_hz(0) + 117e3), (3 * air.length // 4, capture.centre_hz(5))]
    time = np.arange(len(received)) / 2e6
    tuned_hz = np.where(time < 3.5 * air.profile.slot_seconds, tuned[0][1], tuned[1][1])
    narrow = resample_poly(received * np.exp(-2j * np.pi * (tuned_hz + 64e3) * time), 1, 4)
    rule = {1: 0, 2: 0, 3: 5, 4: None}
    log = air.hear(narrow, 0, rule=lambda tick: rule.get(tick, 5), capture=capture, tuned=tuned)
    # In slot 3 the listener asks for a channel that the radio is not on yet.
    assert log.numbers == [1, 2, 5, 6, 7, 8]


@pytest.mark.parametrize(
    ("kind", "make"),
    [
        ("nothing", lambda air: noise(5000)),
        ("silence", lambda air: np.zeros(200_000)),
        ("silence", lambda air: np.full(200_000, 0.25 + 0.5j)),
        ("silence", lambda air: np.full(200_000, np.nan)),
        ("noise", lambda air: noise(600_000)),
        ("noise", lambda air: noise(200_000) + 0.3),
        ("clipping", lambda air: noise(200_000, 4).view(np.float32).clip(-1, 1).view(np.complex64)),
        ("foreign", lambda air: 0.5 * np.exp(-2j * np.pi * 0.27 * np.arange(200_000))),
        ("foreign", lambda air: noise(200_000) * (1 + 9 * (np.arange(200_000) % 20_000 < 900))),
        ("foreign", lambda air: air.send(8, Profile(channels=4))),
    ],
)
def test_no_lock_on_what_is_not_ours_and_a_word_for_it(air, kind, make):
    log = air.hear(make(air))
    assert log.slots == []
    assert log.demodulator.seen.diagnose()[0] == kind


def test_our_signal_with_no_readable_header_is_called_faint(air, signal):
    symbols = signal.reshape(8, 62, 560).copy()
    symbols[:, 2:5] = 3 * noise(8 * 3 * 560, 0.1).reshape(8, 3, 560)
    assert air.hear(symbols.ravel()).demodulator.seen.diagnose()[0] == "faint"
