from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowgraphs.channel.settings import PRESETS
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.spectra import Timing
from flowgraphs.modem.tracking import Tracker
from flowgraphs.profile import Profile


@pytest.fixture(scope="module")
def signal(air):
    return air.send(12)


@settings(max_examples=12)
@given(cuts=st.lists(st.integers(0, 400_000), max_size=40).map(sorted))
def test_nothing_depends_on_how_the_samples_are_cut_up(air, signal, cuts):
    samples = np.delete(air.impair(signal, snr_db=0, clock_ppm=50), slice(150_000, 150_900))
    whole = air.hear(samples).slots
    assert {"ok", "sync"} <= {reception.stage for *_, reception in whole}
    assert air.hear(samples, cuts=[*range(1, 50), *(50 + cut for cut in cuts)]).slots == whole


@settings(max_examples=25)
@given(at=st.integers(0, 34719), lost=st.integers(1, 600) | st.integers(1, 70_000))
def test_lost_samples_cost_two_slots_at_most_and_the_numbers_stay_right(air, signal, at, lost):
    at += 3 * air.length
    samples = air.impair(signal, snr_db=15, clock_ppm=-70)
    log = air.hear(np.delete(samples, slice(at, at + lost)), 4)
    last_hit = (at + lost) // air.length + 1
    assert log.numbers[:3] == [1, 2, 3]
    assert set(log.numbers) >= set(range(last_hit + 2, 13))
    assert log.numbers == sorted(set(log.numbers))
    ticks = [tick for tick, *_ in log.slots]
    assert ticks == list(range(1, len(ticks) + 1))


def test_a_station_that_restarts_in_another_mode_is_followed(air, signal):
    again = air.send(12, Profile(item_bytes=64, mode="16qam-1/2-conv"))
    first = air.impair(signal[: 3 * air.length], snr_db=20)
    second = air.impair(np.pad(again, (150_000, 0)), snr_db=20, carrier_offset_hz=-31e3, seed=1)
    log = air.hear(np.concatenate([first, second]))
    assert log.numbers[:3] == [1, 2, 3]
    assert log.numbers[3] <= 3
    assert log.numbers[3:] == list(range(log.numbers[3], 13))
    assert [r.stage for r in log.receptions[3:7]] == ["sync"] * 4
    assert log.demodulator.lock_losses == 1
    assert log.demodulator.locked


def test_the_loss_of_the_station_is_noticed_and_slots_keep_ticking(air, signal):
    log = air.hear(air.impair(np.pad(signal[: 2 * air.length], (0, 6 * air.length)), snr_db=20))
    assert [r.stage for r in log.receptions] == ["ok"] * 2 + ["sync"] * 6
    assert not log.demodulator.locked
    assert log.demodulator.lock_losses == 1


def test_a_tuner_that_hops_and_is_deaf_half_the_time_keeps_the_clock(air):
    samples = air.impair(air.send(40), replace(PRESETS["hackrf-rtlsdr"], clock_drift_ppm_per_s=1))
    log = air.hear(samples, rule=lambda tick: tick * 3 % 7 if tick % 2 else None)
    assert log.numbers == list(range(1, 41, 2))
    # A fast transmitter's slots take fewer of our samples.
    assert log.receptions[-1].clock_offset_ppm == pytest.approx(-70, abs=4)
    assert log.receptions[-1].carrier_offset_hz == pytest.approx(70.65 * 915, abs=60)


def test_the_filter_follows_a_wandering_clock_for_hours():
    """Noisy measurements of a clock that swings by 10 ppm every ten minutes, from late in a run."""
    start, length, rng = 7e11, 34720, np.random.default_rng(0)
    tracker = Tracker(CaptureFormat.wide(Profile()), Timing(start, 0, 0), 62)
    slots = 3 * 3600 * 2_000_000 // length
    drifts = length * 1e-6 * (60 + 10 * np.sin(2 * np.pi * np.arange(slots) / 34_560))
    worst = 0
    for drift, error in zip(drifts.tolist(), rng.standard_normal(slots).tolist(), strict=True):
        timing = tracker.timing
        late = start + drift / 2 - timing.start - timing.stretch * length / 2
        worst = max(worst, abs(late))
        tracker.correct(late + error, 0)
        tracker.advance()
        start += length + drift
    assert worst < 3
