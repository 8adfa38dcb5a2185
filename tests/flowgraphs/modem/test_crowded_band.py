"""The interference here is made by other means than the channel model's, where that is short."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import firwin, lfilter, resample_poly

from flowgraphs import PRESETS, Echo, Profile
from flowgraphs.modem.capture_format import CaptureFormat

SLOTS = 20
EVERY_SLOT = list(range(1, SLOTS + 1))


@pytest.fixture(scope="module")
def sent(air):
    return air.send(SLOTS)


@pytest.fixture(scope="module")
def signal(air, sent):
    return air.impair(sent, snr_db=25)


def noise(count, level_db, seed=1):
    """At a level over our signal's power of 0.1."""
    parts = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
    return parts.view(np.complex64) * (0.05 * 10 ** (level_db / 10)) ** 0.5


def sparks(count, level_db, length_us, period_us):
    return noise(count, level_db) * ((np.arange(count) / 2 + 3700) % period_us < length_us)


def fm(count, level_db, hz):
    audio = lfilter(firwin(255, 15e3, fs=2e6), 1, noise(count, 0).real)
    turns = np.cumsum(hz + 20e3 * audio / audio.std()) / 2e6
    return (0.1 * 10 ** (level_db / 10)) ** 0.5 * np.exp(2j * np.pi * turns)


def notes(log):
    return log.demodulator.conditions.sentences()


def numbers_in_only_note(log, word):
    (note,) = notes(log)
    assert word in note
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", note)]


def mean_snr_db(receptions):
    return np.mean([reception.snr_db for reception in receptions])


@pytest.mark.parametrize(
    ("level_db", "length_us", "period_us"),
    [(30, 100, 10_000), (45, 20, 1000), (12, 200, 5000), (25, 500, 5000), (25, 2000, 20_000)],
)
def test_impulses_and_bursts_are_blanked_and_measured(air, signal, level_db, length_us, period_us):
    log = air.hear(signal + sparks(len(signal), level_db, length_us, period_us), 3)
    assert log.numbers == EVERY_SLOT
    said_us, said_db, said_percent = numbers_in_only_note(log, "Impulses or bursts")
    assert said_us == pytest.approx(length_us, rel=0.2)
    assert said_db == pytest.approx(level_db, abs=1.5)
    assert said_percent == pytest.approx(100 * length_us / period_us, rel=0.2)


@pytest.mark.parametrize(
    ("level_db", "hz", "channel"), [(25, 856e3, 6), (25, -975e3, 0), (25, 925e3, 0), (35, 780e3, 6)]
)
def test_a_neighbour_is_filtered_out_and_measured(air, signal, level_db, hz, channel):
    log = air.hear(signal + fm(len(signal), level_db, hz), channel)
    assert log.numbers == EVERY_SLOT
    assert mean_snr_db(log.receptions) > 21
    said_db, said_khz = numbers_in_only_note(log, "above" if hz > 0 else "below")
    assert (said_db, said_khz) == (
        pytest.approx(level_db, abs=1),
        pytest.approx(abs(hz) / 1e3, abs=6),
    )


@pytest.mark.parametrize("from_centre_hz", [1500, -40e3])
def test_a_tone_in_the_channel_is_filtered_out(air, sent, from_centre_hz):
    hz = sum(air.profile.band_hz(5)) / 2 + from_centre_hz
    log = air.hear(air.impair(sent, snr_db=20, interferer_db=10, interferer_offset_hz=hz), 5)
    assert log.numbers == EVERY_SLOT
    assert numbers_in_only_note(log, "neighbouring")[0] == pytest.approx(10, abs=1)


def test_interference_that_begins_after_the_lock_costs_no_packet(air, signal):
    crowd = fm(len(signal), 25, 856e3) + sparks(len(signal), 30, 100, 10_000)
    log = air.hear(signal + crowd * (np.arange(len(signal)) >= 8 * air.length), 6)
    assert (log.numbers, len(notes(log))) == (EVERY_SLOT, 2)


def test_a_narrow_capture_is_cleaned_too(air, signal):
    capture = CaptureFormat.narrow(air.profile)
    tuned_hz = capture.centre_hz(6) + 117e3
    crowded = signal + fm(len(signal), 25, 800e3) + sparks(len(signal), 30, 100, 10_000)
    moved = crowded * np.exp(-2j * np.pi * tuned_hz / 2e6 * np.arange(len(signal)))
    narrow = resample_poly(moved, 1, 4, window=("kaiser", 9))
    assert air.hear(narrow, 6, capture=capture, tuned=[(0, tuned_hz)]).numbers == EVERY_SLOT


@settings(max_examples=14)
@given(channel=st.integers(0, 6), offset_hz=st.floats(-580e3, 580e3), cut=st.integers(40, 34720))
def test_at_5800_mhz_the_first_whole_slot_is_read_with_crystals_100_ppm_apart(
    air, sent, channel, offset_hz, cut
):
    samples = air.impair(sent[: 4 * air.length], snr_db=8, carrier_offset_hz=offset_hz)
    log = air.hear(samples[cut:], channel, carrier_hz=5.8e9)
    assert log.numbers == [2, 3, 4]
    assert log.receptions[0].carrier_offset_hz == pytest.approx(offset_hz, abs=15)


@pytest.mark.parametrize("offset_hz", [-250e3, 250e3])
def test_a_far_carrier_is_found_and_named_even_if_the_frequency_is_unknown(air, sent, offset_hz):
    samples = air.impair(sent[: 6 * air.length], snr_db=8, carrier_offset_hz=offset_hz)
    assert air.hear(samples).numbers[-4:] == [3, 4, 5, 6]
    log = air.hear(samples, carrier_hz=5.8e9)
    assert numbers_in_only_note(log, "above" if offset_hz > 0 else "below") == [250, 43]


@pytest.mark.parametrize("channel", range(7))
def test_swapped_i_and_q_are_swapped_back(air, signal, channel):
    part = signal[: 6 * air.length]
    log = air.hear(part.imag + 1j * part.real, channel)
    assert log.numbers[-4:] == [3, 4, 5, 6]
    assert numbers_in_only_note(log, "mirrored") == []


@pytest.mark.parametrize("name", ["clean", "crowded"])
def test_a_station_that_starts_late_is_found_far_off_and_mirrored(air, sent, name):
    """By then the search has begun to save its effort."""
    late = np.concatenate([np.zeros(10 * air.length, np.complex64), sent])
    channel = replace(PRESETS[name], snr_db=20, carrier_offset_hz=-250e3, iq_swap=1)
    log = air.hear(air.impair(late, channel), 2)
    assert len(log.numbers) >= SLOTS - 5


@pytest.mark.parametrize(
    "make",
    [
        lambda count: noise(count, 0),
        lambda count: np.exp(0.7j * np.arange(count)) + noise(count, -10),
        lambda count: fm(count, 25, 300e3) + sparks(count, 30, 100, 5000) + noise(count, 0, 2),
    ],
    ids=["noise", "tone", "crowd"],
)
def test_the_wider_search_does_not_lock_on_others(air, make):
    log = air.hear(make(400_000), carrier_hz=5.8e9)
    assert not log.demodulator.ever_locked


@pytest.mark.parametrize(("gain_db", "phase_deg", "image_db"), [(0.5, 2, 29.5), (2, -10, 16.8)])
def test_iq_imbalance_is_corrected_and_measured(air, sent, gain_db, phase_deg, image_db):
    """`image_db` is from the formula in docs/channel-model.md."""
    channel = {"snr_db": 40, "carrier_offset_hz": 31e3, "dc_db": 0}
    log = air.hear(air.impair(sent, iq_gain_db=gain_db, iq_phase_deg=phase_deg, **channel), 3)
    balanced = air.hear(air.impair(sent, **channel), 3)
    assert mean_snr_db(log.receptions[-8:]) > mean_snr_db(balanced.receptions[-8:]) - 1 > 32
    assert numbers_in_only_note(log, "IQ imbalance") == [pytest.approx(image_db, abs=1)]


@pytest.mark.parametrize(("delay_us", "gain_db"), [(50, -3), (35, -1), (70, -6), (50, 3)])
def test_an_echo_beyond_the_prefix_is_ridden_out_and_measured(air, sent, delay_us, gain_db):
    log = air.hear(air.impair(sent, snr_db=25, echoes=(Echo(delay_us, gain_db),)), 3)
    assert log.numbers[: SLOTS - 1] == EVERY_SLOT[:-1]
    assert numbers_in_only_note(log, "echo") == [pytest.approx(delay_us, abs=2), 16]


@pytest.mark.parametrize("profile", [Profile(), Profile(channels=3, sample_rate=1e6)])
def test_the_crowded_preset_is_ridden_out_whatever_the_chunks(air, profile):
    samples = air.impair(air.send(10, profile), PRESETS["crowded"], profile)
    whole = air.hear(samples, 2, profile)
    cut = air.hear(samples, 2, profile, cuts=range(1000, len(samples), 7919))
    assert len(whole.numbers) >= 9
    assert [r.snr_db for r in whole.receptions] == [r.snr_db for r in cut.receptions]
    assert len(notes(whole)) == 2


@pytest.mark.parametrize(
    "channel",
    [
        *(PRESETS[name] for name in PRESETS if name != "crowded"),
        replace(PRESETS["cable"], snr_db=0),
        replace(PRESETS["cable"], gain_step_db=10, gain_step_interval_s=0.1),
        replace(PRESETS["cable"], lost_samples=94, loss_interval_s=0.05),
    ],
)
def test_nothing_is_said_of_conditions_that_are_not_there(air, sent, channel):
    log = air.hear(air.impair(np.pad(sent, 50_000), channel), 4)
    assert log.numbers
    assert notes(log) == []
