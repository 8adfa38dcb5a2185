import gc
import random
import tracemalloc
from dataclasses import replace
from itertools import islice, pairwise
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fpbs_core import InputError, Online, Policy, build_schedule, generate_requests, run_slot_model
from fpbs_core.client.row_steering import RowSteering
from fpbs_core.packets.identity import item_id
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.wants import TunerReport, Want, whole_items
from fpbs_core.schedulers.registry import ROLLING, find_policy
from fpbs_core.simulation.arrivals import poisson_arrivals
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import play, reader_of
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Scheduling
from fpbs_core.station.rolling import RollingStation

EXAMPLE = f"{Path(__file__).parents[3] / 'examples' / 'longest_wait_first.py'}:longest_wait"
REQUESTS = generate_requests(items=120, requests=400, max_items=8, seed=3)


def run(requests=REQUESTS, per_slot=2.0, scheduler="rolling", **more):
    online = Online(poisson_arrivals(len(requests), per_slot))
    return run_slot_model(requests, scheduler=scheduler, online=online, **more)


@pytest.mark.parametrize("scheduler", ROLLING)
@pytest.mark.parametrize(("switch_delay", "station_delay"), [(0, 0), (1, 0), (1, 4), (7, 2)])
def test_a_lone_request_waits_only_for_the_announcement(scheduler, switch_delay, station_delay):
    # It is sent in one slot, announced in the next, and reached after the switch.
    online = Online([1], station_delay=station_delay)
    result = run_slot_model(
        [["a", "b", "c"]], scheduler=scheduler, switch_delay=switch_delay, online=online
    )
    (outcome,) = result.outcomes
    assert outcome.access_slots == 2 + station_delay + switch_delay + 3
    assert outcome.tuning_slots == 2 + station_delay + 3
    assert (outcome.switches, outcome.asks) == (1, 1)


@settings(max_examples=40)
@given(
    channels=st.integers(1, 20),
    switch_delay=st.integers(0, 1),
    station_delay=st.integers(0, 5),
    scheduler=st.sampled_from(list(ROLLING)),
    seed=st.integers(0, 999),
)
def test_the_station_follows_every_tuner_exactly(
    channels, switch_delay, station_delay, scheduler, seed
):
    rng = random.Random(seed)
    contents = {f"d{n}": rng.randbytes(rng.choice([0, 8, 9, 70])) for n in range(1, 13)}
    requests = generate_requests(items=12, requests=30, max_items=4, seed=seed)
    online = Online(poisson_arrivals(30, 0.7, seed=seed), station_delay=station_delay)
    layout = Layout(channels, 8, switch_delay)
    simulation = Simulation(
        Scenario(requests, layout, Scheduling(scheduler), online, reader_of(contents))
    )
    believed = {}
    simulation.uplink.station.on_served = lambda one: believed.update({one.key: one.slot})
    result = play(simulation)
    assert result.corrupt == 0
    for outcome in result.outcomes:
        # A client that finished before its request arrived is past the station's help.
        assert believed.get(outcome.request, 0) in (0, outcome.receipts[-1].slot)
    assert len(believed) >= 25


@settings(max_examples=40)
@given(
    channels=st.integers(1, 8),
    switch_delay=st.integers(0, 9),
    loss_rate=st.sampled_from([0, 0.05, 0.4]),
    scheduler=st.sampled_from(list(ROLLING)),
    seed=st.integers(0, 999),
)
def test_nobody_starves_and_no_tuner_cheats(channels, switch_delay, loss_rate, scheduler, seed):
    rng = random.Random(seed)
    contents = {f"d{n}": rng.randbytes(rng.choice([3, 8, 60])) for n in range(1, 16)}
    requests = generate_requests(items=15, requests=30, max_items=4, seed=seed)
    system = {"channels": channels, "switch_delay": switch_delay, "item_bytes": 8}
    result = run(
        requests, 1, scheduler, contents=contents, loss_rate=loss_rate, seed=seed, **system
    )
    assert (result.completed, result.corrupt) == (30, 0)
    for outcome in result.outcomes:
        assert len(outcome.receipts) <= outcome.tuning_slots <= outcome.access_slots
        for one, other in pairwise(outcome.receipts):
            assert other.slot - one.slot > switch_delay * (one.channel != other.channel)


def test_without_loss_nobody_asks_twice_and_rolling_leads_every_other_scheduler():
    results = {name: run(scheduler=name) for name in [*ROLLING, "fpbs"]}
    assert all(outcome.asks == 1 for name in ROLLING for outcome in results[name].outcomes)
    means = {name: result.access_slots.mean for name, result in results.items()}
    assert min(means, key=means.get) == "rolling"
    assert means["rolling"] < 0.6 * means["fpbs"]


def test_a_loss_costs_a_few_slots_since_the_client_asks_again_at_once():
    clean, lossy = run(per_slot=0.5), run(per_slot=0.5, loss_rate=0.05)
    assert clean.access_slots.mean < lossy.access_slots.mean < clean.access_slots.mean + 2


def run_jammed(jammed, rows, **more):
    """One client for one item. The policy sends it in these channels in turn, then in the last."""

    @Policy
    def policy(backlog):
        if backlog.requests[0].channels != range(1, 3):
            return [None, None]
        channel = rows.pop(0) if len(rows) > 1 else rows[0]
        return ["a", None] if channel == 1 else [None, "a"]

    def jam(frame):
        packets = [b"\0" if c == jammed else packet for c, packet in enumerate(frame.packets)]
        return replace(frame, packets=tuple(packets))

    scenario = Scenario([["a"]], Layout(2), Scheduling(policy), Online([1], **more))
    simulation = Simulation(scenario)
    return play(simulation, frames=map(jam, islice(simulation.frames(), 5000)))


def test_a_client_leaves_a_jammed_channel_and_is_served_on_another():
    (outcome,) = run_jammed(1, [1, 1, 2]).outcomes
    assert [channel for _, channel in outcome.track] == [0, 1, 0, 2]
    assert outcome.receipts[0].channel == 2


def test_a_client_that_is_offered_only_a_jammed_channel_gives_up():
    result = run_jammed(1, [1], max_asks=3)
    assert [channel for _, channel in result.outcomes[0].track] == [0, 1, 0, 1, 0, 1, 0]
    assert result.completed == 0
    assert result.slots < 1000


def test_passing_over_idle_clients_changes_nothing(monkeypatch):
    expected = run(per_slot=6, loss_rate=0.1)
    monkeypatch.setattr(RowSteering, "is_idle", False)
    assert run(per_slot=6, loss_rate=0.1) == expected


def test_a_client_that_the_station_wrongly_thinks_served_asks_again(monkeypatch):
    accept = RollingStation.accept

    def forgetful(station, key, wants, contents, report):
        return accept(station, key, wants[:1], contents, report)

    monkeypatch.setattr(RollingStation, "accept", forgetful)
    (outcome,) = run([["a", "b", "c"]]).outcomes
    assert (outcome.asks, outcome.access_slots) == (3, 4 * 3)


def test_a_new_version_replaces_the_old_for_those_who_wait():
    station = RollingStation(Layout(1, 4), find_policy("rolling"), 1)
    for key, data in enumerate([b"old " * 3, b"new " * 5]):
        station.accept(key, whole_items("a"), {"a": Content("a", data, 4)}, None)
        station.next_frame()
    assert [sum(one.missing.values()) for one in station.audience.backlog().requests] == [4, 4]


def test_the_stations_memory_stays_flat():
    station, sizes = RollingStation(Layout(), find_policy("rolling-mrf"), 1), []
    station.accept(0, whole_items("a"), {"a": Content("a", b"", 1)}, None)
    station.next_frame()
    # Tuples that earlier tests left on Python's free lists would be used again, untraced.
    item_id.cache_clear()
    gc.collect()
    tracemalloc.start()
    for slot in range(2, 4001):
        name = f"item {slot}"
        station.accept(slot, (Want(name),), {name: Content(name, b"", 1)}, TunerReport(slot, 0))
        station.next_frame()
        # What is held rises and falls between two clear-outs, so each end takes its peak.
        if -slot % 2000 < 100 and slot % 2 == 0:
            item_id.cache_clear()  # which has a bound of its own
            sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    sizes = [max(sizes[:50]), max(sizes[50:])]
    assert sizes[1] < 1.1 * sizes[0]


def test_the_manuals_policy_is_longest_wait_first():
    ours, theirs = (run(REQUESTS[:150], scheduler=name) for name in ("rolling-lwf", EXAMPLE))
    assert theirs.completed == 150
    assert theirs.access_slots.mean == pytest.approx(ours.access_slots.mean, rel=0.05)


def test_a_policy_sees_ages_missing_parts_and_reach():
    seen = []

    class Second(Policy):
        def choose(self, backlog):
            seen.append((backlog.slot, *backlog.requests[0]))
            return [None, next(iter(backlog.requests[0].missing))]

    contents = {"a": bytes(300), "b": b""}
    run([["a", "b"]], scheduler=Second, channels=2, contents=contents)
    assert seen == [
        (7, 3, {"a": 2, "b": 1}, range(1, 3)),
        (8, 4, {"a": 1, "b": 1}, range(2, 3)),
        (9, 5, {"b": 1}, range(2, 3)),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [(["a"], "a list of 6"), (None, "a list of 6"), (["x"] * 6, "'x'"), ([[]] * 6, "missing")],
)
def test_a_policys_bad_row_is_named(row, message):
    with pytest.raises(InputError, match=message):
        run([["a"]], scheduler=Policy(lambda backlog: row))


def test_a_policy_that_sends_nothing_ends_the_run():
    assert run([["a"]], scheduler=Policy(lambda backlog: [None] * 6)).completed == 0


@pytest.mark.parametrize("scheduler", ["rolling", EXAMPLE, Policy(print)])
def test_it_builds_no_cycle(scheduler):
    with pytest.raises(InputError, match=r"slot by slot.*`arrivals`"):
        build_schedule([["a"]], scheduler=scheduler)
