"""How often the 95% interval holds the true mean, with slots handed straight to the receiver.

For the larger table in docs/measuring.md: python tests/rx_app/test_interval.py
"""

from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from flowgraphs.modem.reception import Header, Reception
from flowgraphs.profile import Profile, layout_of
from fpbs_core import generate_requests
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.station.timeline import Timeline
from rx_app.interval import mean_interval, queue_interval
from rx_app.measuring import Starts

PROFILE = Profile()
LOST = Reception("sync")


class Broadcast:
    """The receptions of a repeating station, made once for all seeds."""

    def __init__(self, requests):
        self.requests, layout = requests, layout_of(PROFILE)
        self._timeline, _ = Timeline.repeating(Scenario(requests, layout).cycle, layout)
        self._slots = []

    def slot(self, at):
        while len(self._slots) <= at:
            frame = self._timeline.next_frame()
            self._slots.append(
                [
                    Reception("ok", Header(PROFILE.mode, 0, c, 0, frame.slot), packet, 30, 0, 0)
                    for c, packet in enumerate(frame.packets)
                ]
            )
        return self._slots[at]

    def measure(self, seed, loss, repeat=3, cycles=30, fade_slots=1):
        """Each channel is lost for `fade_slots` at a time, with probability `loss`."""
        task = Starts("random", repeat, cycles).task(self.requests, None, PROFILE, seed)
        rng = np.random.default_rng(seed)
        for at in count():
            if at % fade_slots == 0:
                lost = (rng.random(PROFILE.channels + 1) < loss).tolist()
            heard = [LOST if gone else got for gone, got in zip(lost, self.slot(at), strict=True)]
            task.on_slot(
                SimpleNamespace(start_sample=at, slot_samples=1, receive=heard.__getitem__)
            )
            if task.done:
                break
        return task.summary()

    def coverage(self, seeds, *how):
        """The intervals that hold the mean of all other seeds, that mean, and their mean margin."""
        spreads = [self.measure(seed, *how)["access_slots"] for seed in range(seeds)]
        means, (low, high) = [s["mean"] for s in spreads], np.array([s["ci95"] for s in spreads]).T
        truth = (sum(means) - np.array(means)) / (seeds - 1)
        return ((low <= truth) & (truth <= high)).sum(), np.mean(means), np.mean(high - low) / 2


@pytest.fixture(scope="module")
def small():
    return Broadcast(generate_requests(items=12, requests=40, max_items=3))


@pytest.mark.parametrize("loss", [0, 0.1])
def test_the_interval_holds_the_true_mean_about_95_times_in_100(small, loss):
    held, mean, margin = small.coverage(100, loss)
    assert 90 <= held <= 99
    assert margin < 0.15 * mean


def test_shared_losses_widen_the_interval():
    rng = np.random.default_rng(0)
    requests, cycles = np.arange(3000) % 1000, rng.integers(30, size=3000)
    times = 100 + requests % 50 + rng.integers(20, size=3000) + 10 * rng.poisson(1, 30)[cycles]
    alone, shared = (np.ptp(mean_interval(times, requests, c)) for c in (None, cycles))
    # The 30 cycles' delays have a standard deviation of 10, and Student's t for 10 batches is 2.26.
    assert shared == pytest.approx(2 * 2.26 * 10 / 30**0.5, rel=0.4)
    assert alone < shared / 5


def test_losses_within_few_cycles_of_tune_ins_bring_a_caveat(small):
    assert small.measure(0, 0, cycles=1)["caveats"] == small.measure(0, 0.2)["caveats"] == []
    (caveat,) = small.measure(0, 0.2, cycles=8)["caveats"]
    assert "may be too narrow" in caveat


def test_too_little_gives_no_interval():
    assert mean_interval([5], [1]) is queue_interval([], []) is None
    assert queue_interval([30, 20, 10], [1, 11, 21]) is None
    low, high = queue_interval([3, 2, 4], [1, 11, 21])
    assert low < 3 < high


if __name__ == "__main__":
    broadcast = Broadcast(generate_requests(items=60, requests=400, max_items=4))
    print("loss, repeat, cycles, fade slots: held of 100, mean, margin")
    rows = [(0, 3, 1), (0, 3, 30), (0.1, 3, 30), (0.1, 3, 30, 10), (0.01, 3, 10), (0.1, 3, 10)]
    for row in [*rows, (0.1, 3, 3)]:
        print(row, "{}, {:.2f}, {:.2f}".format(*broadcast.coverage(100, *row)), flush=True)
