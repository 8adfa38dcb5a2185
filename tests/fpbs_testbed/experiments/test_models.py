import random
from dataclasses import replace
from pathlib import Path

import pytest

from fpbs_core import Batching, InputError, Online, build_schedule, evaluate, generate_requests
from fpbs_core.packets.sizes import Layout
from fpbs_core.schedulers.registry import BUILT_IN
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import play
from fpbs_core.station.cycle import Scheduling
from fpbs_testbed.experiments.best_routes import online_routes
from fpbs_testbed.experiments.models import measure
from fpbs_testbed.experiments.settings import Settings, settings_from

SMALL = Settings(items=20, requests=40, max_items=3, channels=2, seed=4)


def test_a_point_is_the_evaluation_of_its_seeds_workload():
    requests = generate_requests(items=20, requests=40, max_items=3, seed=4)
    expected = evaluate(build_schedule(requests, channels=2, scheduler="fpbs-rn"), requests)
    measured = measure(replace(SMALL, scheduler="fpbs-rn"), Path())
    for name in "span", "from_start", "random_tune_in":
        assert measured[name] == pytest.approx(getattr(expected, name).mean)


def online_scenario(requests, arrival_slots, scheduler, buffer, channels):
    how, batching = Scheduling(scheduler), Batching(buffer, None)
    return Scenario(requests, Layout(channels), how, Online(arrival_slots, batching))


def test_latency_counts_the_buffer_the_cycle_ahead_and_items_from_other_cycles():
    requests = [["a", "b", "c"], ["a", "b", "c"], ["d"], ["c"]]
    scenario = online_scenario(requests, [1, 2, 3, 3], "flat", 2, 1)
    measured, real = online_routes(scenario), play(Simulation(scenario))
    # The first batch closes in slot 2, is scheduled and announced, and is sent in slots 5 to 7.
    # The second sends c and d in slots 9 and 10, but the last request has had its c in slot 7.
    assert [(start - real.lead_in_slots, length) for start, length in real.cycles] == [
        (5, 3),
        (9, 2),
    ]
    assert measured["latency"] == real.access_slots.mean == (7 + 6 + 8 + 5) / 4
    assert measured["from_start"] == pytest.approx((3 + 3 + 1 + 2) / 4)


def test_a_request_in_conflict_asks_again_since_its_cycle_is_sent_once():
    scenario = online_scenario([["a", "b"]], [1], "mrf", 1, 2)
    measured, real = online_routes(scenario), play(Simulation(scenario)).outcomes[0]
    assert (measured["conflicts"], real.asks) == (1, 2)
    # The real client loses a slot in going back to the index, to learn that its cycle is over.
    assert measured["latency"] == real.access_slots - 1 > scenario.online.retry_slots


def ratio_of_models(point):
    ideal, real = (measure(replace(point, model=model), Path()) for model in ("routes", "slots"))
    return ideal["latency"] / real["access_slots"]


@pytest.mark.parametrize("scheduler", BUILT_IN)
def test_online_best_routes_are_never_much_slower_than_real_clients(scheduler):
    rng = random.Random(scheduler)
    is_tiny = scheduler == "exact"
    for rate, buffer in (0.1, 3), (0.5, 30), (1.7, 10), (10, 20):
        point = Settings(
            scheduler=scheduler,
            effort=1 if is_tiny else 0,
            online=True,
            arrival_rate=rate,
            buffer=3 if is_tiny else buffer,
            max_wait=rng.choice([None, None, 2]),
            items=6 if is_tiny else rng.choice([20, 100]),
            requests=9 if is_tiny else 60,
            max_items=2 if is_tiny else rng.choice([2, 4, 8]),
            zipf=rng.choice([0, 0.8]),
            channels=rng.choice([2, 6]),
            switch_delay=rng.choice([0, 1, 3]),
            seed=rng.randrange(100),
        )
        assert 0.5 < ratio_of_models(point) <= 1.15, point


def test_a_busy_station_with_conflicts_is_the_same_in_both_models():
    point = Settings(items=100, requests=300, max_items=4, scheduler="mrf", online=True, buffer=10)
    assert 0.5 < ratio_of_models(replace(point, arrival_rate=1.7)) <= 1.15


def test_a_traces_timestamps_set_the_order_and_the_gaps_of_arrival(tmp_path):
    (tmp_path / "timed.csv").write_text("request,item,time\n1,c,1100\n2,a,1000\n3,b,1010\n")
    (tmp_path / "plain.txt").write_text("a b\n")
    values = {"trace": "timed.csv", "arrivals": "trace", "arrival_rate": 0.02, "channels": 1}
    point = settings_from(values | {"online": True, "buffer": 2})
    # a comes in slot 1 and b in 11, and they go out in 14 and 15. c goes out 3 slots after it came.
    assert measure(point, tmp_path)["latency"] == pytest.approx((14 + 5 + 4) / 3)
    with pytest.raises(InputError, match="has no timestamps"):
        measure(replace(point, trace="plain.txt"), tmp_path)
    with pytest.raises(InputError, match="needs a trace"):
        settings_from({"arrivals": "trace"})


def test_loss_lengthens_access_and_unfinished_clients_leave_no_mean():
    clean, lossy, dead = (
        measure(replace(SMALL, model="slots", loss=p), Path()) for p in (0, 0.2, 1)
    )
    assert measure(SMALL, Path())["from_start"] <= clean["access_slots"] < lossy["access_slots"]
    assert (dead["completed"], dead["access_slots"]) == (0, None)


def test_online_clients_wait_less_when_a_batch_need_not_fill():
    online = replace(SMALL, model="slots", online=True, buffer=40, arrival_rate=0.1)
    full, prompt = (measure(replace(online, max_wait=wait), Path()) for wait in (None, 2))
    assert prompt["access_slots"] < full["access_slots"] / 2


def test_over_the_air_a_clean_channel_equals_the_model_and_a_fading_one_is_slower():
    air = replace(SMALL, model="air")
    clean = measure(replace(air, snr_db=30), Path())
    assert clean["access_slots"] == measure(replace(SMALL, model="slots"), Path())["access_slots"]
    assert clean["packet_loss"] == 0
    fading = replace(air, preset="mobile", snr_db=5)
    measured = measure(fading, Path())
    assert 0 < measured["packet_loss"] < 1
    assert min(measured["access_slots"], measured["model_access_slots"]) > clean["access_slots"]
    assert measure(fading, Path()) == measured
