import random
from itertools import pairwise
from statistics import fmean

import pytest

from fpbs_core import InputError, Online, build_schedule, generate_requests, run_slot_model
from fpbs_core.client.client import Client
from fpbs_core.routes.access import best_access_slots
from fpbs_core.simulation.arrivals import poisson_arrivals
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import play
from fpbs_core.station.cycle import Scheduling


def times(result):
    return [outcome.access_slots for outcome in result.outcomes]


def check_physics(result, schedule):
    """Each item was on air where it was received, and the one tuner was there and not deaf."""
    for outcome in result.outcomes:
        for slot, channel, item in outcome.receipts:
            position = (slot - result.lead_in_slots - 1) % schedule.cycle_length
            assert schedule.grid[channel - 1][position] == item
            assert [c for first, c in outcome.track if first <= slot][-1] == channel
            assert not any(0 < first - slot <= schedule.switch_delay for first, _ in outcome.track)
        for a, b in pairwise(outcome.receipts):
            assert b.slot - a.slot > (0 if a.channel == b.channel else schedule.switch_delay)


def test_the_papers_example(paper_requests):
    assert times(run_slot_model(paper_requests, channels=2)) == [4, 4, 7, 4, 5]


@pytest.mark.parametrize("scheduler", ["fpbs", "flat"])
def test_from_the_start_every_client_takes_a_best_route(small_problems, scheduler):
    for requests, channels, delay in small_problems(120):
        system = {"channels": channels, "switch_delay": delay, "scheduler": scheduler}
        schedule, result = build_schedule(requests, **system), run_slot_model(requests, **system)
        assert times(result) == best_access_slots(schedule, requests, None)
        assert scheduler != "fpbs" or max(times(result)) <= schedule.cycle_length
        check_physics(result, schedule)


def test_under_loss_every_client_ends_and_none_beats_the_best_route(small_problems):
    for seed, (requests, channels, delay) in enumerate(small_problems(100)):
        system = {"channels": channels, "switch_delay": delay}
        result = run_slot_model(requests, **system, tune_in="random", loss_rate=0.3, seed=seed)
        schedule = build_schedule(requests, **system)
        tune_ins = [outcome.tune_in_slot - result.lead_in_slots for outcome in result.outcomes]
        best = best_access_slots(schedule, requests, tune_ins)
        assert all(took >= least for took, least in zip(times(result), best, strict=True))
        check_physics(result, schedule)


def test_at_random_tune_in_clients_come_close_to_the_best_route():
    scenario = Scenario(generate_requests(requests=1500), scheduling=Scheduling(tune_in="random"))
    result = play(Simulation(scenario))
    assert 1 <= result.access_slots.mean / fmean(scenario.best_access_slots) < 1.03
    first, last = min(scenario.tune_in_slots), max(scenario.tune_in_slots)
    assert (first, last) == (result.lead_in_slots + 1, result.lead_in_slots + result.cycles[0][1])


@pytest.mark.parametrize("online", [None, Online(poisson_arrivals(200, 1.5))])
def test_letting_clients_doze_changes_nothing(monkeypatch, online):
    requests = generate_requests(items=80, requests=200, max_items=5)
    settings = {"tune_in": "random", "loss_rate": 0.1, "online": online}
    dozing, step = run_slot_model(requests, **settings), Client.step

    def wakeful(client, tick, heard):
        delivery = step(client, tick, heard)
        client.wake_tick, client.watching = tick + 1, False
        return delivery

    monkeypatch.setattr(Client, "step", wakeful)
    assert run_slot_model(requests, **settings).outcomes == dozing.outcomes


def test_the_seed_repeats_a_run():
    requests = generate_requests(items=40, requests=60)
    runs = [run_slot_model(requests, tune_in="random", loss_rate=0.2, seed=s) for s in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize("online", [None, Online([1])])
def test_a_100_kb_file_arrives_whole_through_five_per_cent_loss(online):
    contents = {"file": random.Random(1).randbytes(100_000)}
    result = run_slot_model([["file"]], contents=contents, online=online, loss_rate=0.05)
    assert (result.completed, result.corrupt) == (1, 0)
    assert result.cycles[0][1] == 391 < result.access_slots.max
    if online:
        assert 5 < result.cycles[1][1] < 40, "only the lost parts are asked for again"


def test_items_of_several_parts_fit_in_one_cycle_whatever_their_names():
    contents = {"a": bytes(700), "a #1": b"", "a# #2": bytes(300), "b": bytes(range(256)) * 3}
    result = run_slot_model([["a", "a #1"], ["b", "a# #2", "a"], ["b"]], contents=contents)
    assert (result.completed, result.corrupt) == (3, 0)
    assert result.access_slots.max <= result.cycles[0][1]


def test_a_run_that_cannot_finish_ends():
    result = run_slot_model([["a", "b"]], loss_rate=1, max_cycles=4)
    assert (result.completed, result.access_slots, result.slots - result.lead_in_slots) == (
        0,
        None,
        8,
    )
    assert run_slot_model([["a"]], loss_rate=1, online=Online([1])).completed == 0


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"loss_rate": 5}, "use 0 to 1"),
        ({"contents": {"b": b""}}, "no item 'a'"),
        ({"max_cycles": 0}, "1 or more"),
        ({"online": Online([1, 2])}, "one arrival slot for each"),
        ({"tune_in": "soon"}, "start or random"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        run_slot_model([["a"]], **settings)


@pytest.mark.parametrize("scheduler", ["fpbs", "rolling"])
def test_a_request_that_arrives_within_a_slot_counts_from_the_next(scheduler):
    late, whole = (
        run_slot_model([["a"], ["b"]], scheduler=scheduler, online=Online(slots))
        for slots in ([1.5, 4.0], [2, 4])
    )
    assert late == whole


def test_contents_that_are_no_mapping_are_a_clear_error():
    with pytest.raises(InputError, match="`contents` is 'site'"):
        run_slot_model([["a"]], contents="site")
