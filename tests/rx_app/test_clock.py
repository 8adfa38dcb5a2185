"""Access time from damaged samples: true to a slot, or with a caveat that says why not."""

import json
from collections import deque

import numpy as np
import pytest

from flowgraphs import Profile
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.demodulator import Demodulator
from flowgraphs.radios.sample_loss import SampleLoss
from rx_app import Receiver
from rx_app.clock import SlotClock
from rx_app.fetch import Fetch
from rx_app.monitor import Monitor
from tx_app import Station

PROFILE = Profile(channels=1, item_bytes=8)
SLOT, RATE = PROFILE.slot_samples, PROFILE.sample_rate
NAMES = [f"i{n}" for n in range(150)]


def transmit(folder, names, slots=330):
    """The samples, and the slots in which each item is on air."""
    cycles = []
    settings = {"profile": PROFILE, "scheduler": "flat", "slots": slots}
    station = Station(f"sigmf:{folder}/tx", requests=[[name] for name in names], **settings)
    station.source.on_repeating = lambda start, cycle: cycles.append(
        (start, cycle.schedule.grid[0])
    )
    with station:
        station.wait()
    ((start, row),) = cycles
    return np.fromfile(folder / "tx.sigmf-data", np.complex64), dict(enumerate(row * 3, start))


@pytest.fixture(scope="module")
def air(tmp_path_factory):
    return transmit(tmp_path_factory.mktemp("air"), NAMES)


class Stream:
    """Builds what a radio would give, and keeps the true time of each sample."""

    def __init__(self, signal, first):
        self.signal, self.at, self.losses = signal, first, deque()
        self.samples, self.times, self.now = signal[:0], np.zeros(0, int), 0

    def _put(self, samples):
        self.samples = np.concatenate([self.samples, samples])
        self.times = np.concatenate([self.times, self.now + np.arange(len(samples))])
        self.now += len(samples)

    def play(self, count):
        self._put(self.signal[self.at : self.at + count])
        self.at += count
        return self

    def gap(self, count):
        self._put(np.zeros(count, np.complex64))

    def drop(self, count):
        self.at, self.now = self.at + count, self.now + count

    def declared(self, count):
        self.losses.append(SampleLoss(len(self.samples), count))
        self.drop(count)

    def repeat(self, count, age=3):
        count = min(count, len(self.samples) // age)
        self._put(self.samples[-age * count :][:count])
        self.at += count

    def early(self, count):
        self._put(self.signal[self.at + 4 * count :][:count])
        self.at += count

    def restart(self, count):
        self.gap(count)
        self.at = 0

    def hear(self, task):
        """The task's summary, its caveats, and the true time at the end of its last slot."""
        task.log.clock, ends = SlotClock(RATE, PROFILE.prefix_samples, self.losses), []
        begin = task.log.begin
        task.log.begin = lambda slot: (begin(slot), ends.append(slot.start_sample + SLOT - 50))
        Demodulator(CaptureFormat.wide(PROFILE), task).push(self.samples)
        summary = task.summary()
        caveats = summary.get("caveats", []) + task.log.clock.breaks.caveats()
        return summary, caveats, self.times[ends[-1]] + 50


SURE = "gap", "declared", "repeat"


@pytest.mark.parametrize("kinds", [(), SURE, (*SURE, "early", "drop", "restart")], ids=len)
@pytest.mark.parametrize("seed", range(25))
def test_any_mix_of_breaks_gives_the_true_time_or_a_caveat(air, kinds, seed):
    rng, (signal, items) = np.random.default_rng([seed, len(kinds)]), air
    first = int(rng.integers(20 * SLOT, 30 * SLOT))
    stream = Stream(signal, first).play(3 * SLOT)
    events = rng.choice(kinds, rng.integers(1, 7)).tolist() if kinds else []
    for event in events:
        getattr(stream.play(int(rng.integers(6 * SLOT))), event)(
            int((6 * SLOT) ** rng.uniform(0.4, 1))
        )
    stream.play(len(signal))
    summary, caveats, end = stream.hear(Fetch([[items[140]]], PROFILE, single=True))
    true_slots = (end - -first % SLOT) / SLOT
    is_true = abs(summary["access_slots"] - true_slots) <= 1
    assert abs(summary["access_seconds"] * RATE / SLOT - summary["access_slots"]) <= 0.5
    assert is_true or (caveats and not set(events) <= set(SURE)), events
    assert events or (caveats, summary["access_slots"]) == ([], true_slots)


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ("gap", "The signal paused once"),
        ("declared", "The radio lost samples once"),
        ("drop", "Samples were missing once"),
        ("repeat", "out of its place once"),
        ("early", "out of its place once"),
        ("restart", "went back once"),
    ],
)
def test_each_break_is_named_once_and_leaves_the_time_true(air, event, words):
    signal, items = air
    stream = Stream(signal, 20 * SLOT).play(20 * SLOT + 777)
    getattr(stream, event)(4 * SLOT + 1234)
    summary, (caveat,), end = stream.play(len(signal)).hear(
        Fetch([[items[140]]], PROFILE, single=True)
    )
    assert words in caveat
    assert summary["access_seconds"] * RATE == pytest.approx(end, abs=PROFILE.prefix_samples)
    assert len(summary["setbacks"]) == (event in ("gap", "restart"))


def test_short_gaps_add_their_own_length_and_not_a_slot_each(air):
    signal, items = air
    stream = Stream(signal, 20 * SLOT)
    for _ in range(10):
        stream.play(7 * SLOT + 555).gap(200)
    summary, _, _ = stream.play(len(signal)).hear(Fetch([[items[140]]], PROFILE, single=True))
    assert summary["access_slots"] == 120 + round(2000 / SLOT) < 122
    assert summary["access_seconds"] * RATE == pytest.approx(120 * SLOT + 2000, abs=10)


def test_a_loss_that_is_declared_before_the_lock_counts(air):
    signal, items = air
    stream = Stream(signal, 20 * SLOT + SLOT // 2).play(SLOT // 3)
    stream.declared(4 * SLOT + 99)
    summary, _, _ = stream.play(len(signal)).hear(Fetch([[items[140]]], PROFILE, single=True))
    assert summary["access_slots"] == 140 - 21


@pytest.mark.parametrize(
    ("slots_before", "samples", "words"),
    [
        (0.3, None, "leave out a loss of unknown length"),
        (9.3, None, f"include the {4 * SLOT / RATE:.3g} s"),
        (9.3, 0, "No time is known to be missing"),
    ],
)
def test_a_loss_without_a_length_says_what_the_times_hold(air, slots_before, samples, words):
    signal, items = air
    stream = Stream(signal, 20 * SLOT).play(int(slots_before * SLOT))
    stream.losses.append(SampleLoss(len(stream.samples), samples, "a cause"))
    stream.drop(4 * SLOT if samples is None else 0)
    _, (caveat,), _ = stream.play(len(signal)).hear(Fetch([[items[140]]], PROFILE, single=True))
    assert "once (a cause)" in caveat
    assert words in caveat


def test_a_monitor_counts_every_slot_that_went_by(air):
    stream, monitor = Stream(air[0], 0), Monitor(1)
    for event in ("drop", "declared") * 3:
        getattr(stream.play(12 * SLOT + 321), event)(4 * SLOT - 321)
    stream.play(5 * SLOT).hear(monitor)
    counts = monitor.log.summary()
    assert counts["packets_ok"] + counts["packets_bad"] == pytest.approx(101, abs=1)
    assert 6 * 4 <= counts["packets_bad"] <= 6 * 5


def test_old_samples_add_nothing_however_long_they_go_on(air):
    signal, items = air
    stream, age = Stream(signal, 20 * SLOT).play(20 * SLOT + 777), 3 * SLOT + 1234
    stream.at -= age
    stream.play(9 * SLOT).at += age
    fetch = Fetch([[items[140]]], PROFILE, single=True)
    summary, (caveat,), _ = stream.play(len(signal)).hear(fetch)
    assert summary["access_slots"] == 120
    assert f"up to {age / RATE:.3g} s too low" in caveat


def test_a_loss_that_is_declared_after_the_last_slot_counts(air, tmp_path):
    cut = 30 * SLOT + SLOT // 2
    captures = [
        {"core:sample_start": 0, "core:global_index": 0},
        {"core:sample_start": cut, "core:global_index": cut + 10 * SLOT},
    ]
    with replay(tmp_path, air[0][: cut + SLOT // 4], captures=captures) as receiver:
        summary = receiver.monitor(1)
    assert (summary["packets_ok"], summary["packets_bad"]) == (30, 10)
    assert "The radio lost samples once" in summary["caveats"][0]


def replay(folder, samples, **more):
    samples.astype(np.complex64).tofile(folder / "cut.sigmf-data")
    meta = {"global": {"core:datatype": "cf32_le", "core:sample_rate": RATE}, **more}
    (folder / "cut.sigmf-meta").write_text(json.dumps(meta))
    return Receiver(f"sigmf:{folder}/cut", profile=PROFILE)


@pytest.mark.parametrize("requests", [1, 2])
@pytest.mark.parametrize("next_slot", [60, 75])
def test_a_map_that_the_air_contradicts_is_dropped(air, tmp_path, requests, next_slot):
    other, items = transmit(tmp_path, NAMES[40:])
    wanted = items[100]
    assert min(slot for slot, name in air[1].items() if name == wanted) > 120
    stream = Stream(air[0], 10 * SLOT).play(50 * SLOT)
    stream.signal, stream.at = other, next_slot * SLOT
    summary, _, _ = stream.play(60 * SLOT).hear(Fetch([[wanted]] * requests, PROFILE))
    assert (summary["completed"], summary["items"][wanted]["slot"]) == (requests, 100)


def test_a_replay_ends_where_the_samples_say_and_no_later(air, tmp_path):
    other, _ = transmit(tmp_path, ["x", "y"], slots=12)
    endings = set()
    for _ in range(4):
        with replay(tmp_path, np.concatenate([other, air[0]])) as receiver:
            summary = receiver.fetch(["i3"]).summary
        endings.add((summary["ending"], summary["slots"]))
    ((ending, slots),) = endings
    assert (ending, slots < 12) == ("the station's cycle has no such item", True)


def test_the_closing_text_names_the_cause_of_lost_packets_once(air, fpbs, tmp_path):
    def text(samples, *more):
        replay(tmp_path, samples).close()
        done = fpbs("rx", "--radio", "sigmf:cut", "--channels", 1, "--monitor", 1, *more)
        return done.stdout + done.stderr

    signal = air[0][: 60 * SLOT]
    assert text(signal[np.arange(len(signal)) % 30_000 >= 94]).count("Samples were missing") == 1
    assert "the signal is weak for qpsk-1/2" in text(signal, "--snr-db", -0.5)
    dying = signal * (np.arange(len(signal)) < 20 * SLOT)
    assert text(dying, "--snr-db", 25).count("not found again") == 1
    assert "Caveat" not in text(signal)
