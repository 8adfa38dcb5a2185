from collections import Counter
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from fpbs_core.client.tuner import Tuner
from fpbs_core.simulation.outcome import distribution
from fpbs_testbed.dashboard.audience import channel_at
from fpbs_testbed.dashboard.grid import COLUMNS, History
from fpbs_testbed.dashboard.times import spread_of


@given(st.lists(st.integers(1, 50) | st.integers(1, 10**6), max_size=60))
def test_the_statistics_are_the_results_own_and_the_bars_hold_every_time(times):
    spread = spread_of(Counter(times))
    assert {key: spread[key] for key in ("mean", "p50", "p95", "max")} == distribution(times)
    bars = Counter((time - 1) // spread["bar_slots"] for time in times)
    assert Counter(dict(enumerate(spread["bars"]))) == bars
    assert len(spread["bars"]) <= 40
    assert spread["at_most"]["16"] == sum(time <= 16 for time in times)


@given(st.integers(0, 3), st.lists(st.none() | st.integers(0, 3), max_size=30))
def test_a_route_is_where_the_tuner_really_was(delay, orders):
    tuner, heard = Tuner(delay, first_tick=3), [None, None]
    for tick, channel in enumerate(orders, 3):
        heard.append(tuner.hears(tick))
        if channel is not None:
            tuner.tune(channel, tick)
    assert [channel_at(tuner.track, slot, delay) for slot in range(1, len(heard) + 1)] == heard


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 50)), min_size=1, max_size=6))
def test_only_the_middle_of_an_idle_stretch_is_left_out(stretches):
    busy = [is_busy for on, off in stretches for is_busy in [True] * on + [False] * off]
    history = History(bool)
    for slot, is_busy in enumerate(busy, 1):
        history.add((slot, 0, is_busy))
    kept = [slot - 1 for slot, _, _ in history.last()]
    assert [slot for slot in kept if busy[slot]] == [s for s, is_busy in enumerate(busy) if is_busy]
    assert kept[-2:] == list(range(len(busy)))[-2:]
    assert len(kept) <= sum(busy) + 4 * len(stretches)
    assert not any(busy[a] or busy[b] for a, b in pairwise(kept) if b > a + 1)


def test_a_history_is_bounded():
    history = History()
    for slot in range(5000):
        history.add((slot, 0, None))
    assert [slot for slot, _, _ in history.last(4900)] == list(range(4901 - COLUMNS, 4901))
    assert history.last(4000) == []
