from dataclasses import replace
from pathlib import Path

import pytest

from fpbs_core import InputError, build_schedule, evaluate, generate_requests
from fpbs_testbed.experiments.best_routes import measure_routes
from fpbs_testbed.experiments.models import measure
from fpbs_testbed.experiments.settings import Settings, settings_from

SMALL = Settings(items=20, requests=40, max_items=3, channels=2, seed=4)


def test_a_point_is_the_evaluation_of_its_seeds_workload():
    requests = generate_requests(items=20, requests=40, max_items=3, seed=4)
    expected = evaluate(build_schedule(requests, channels=2, scheduler="fpbs-rn"), requests)
    measured = measure(replace(SMALL, scheduler="fpbs-rn"), Path())
    for name in "span", "from_start", "random_tune_in":
        assert measured[name] == pytest.approx(getattr(expected, name).mean)


def test_latency_counts_the_buffer_and_the_cycle_ahead():
    # The first batch closes in slot 2 and is sent in slots 3 to 5. The second has to wait for it.
    requests = [["a", "b", "c"], ["a", "b", "c"], ["d"]]
    point = Settings(channels=1, online=True, buffer=2)
    measured = measure_routes(point, requests, "flat", [1, 2, 3])
    assert measured["latency"] == pytest.approx((5 + 4 + 4) / 3)
    assert measured["from_start"] == pytest.approx((3 + 3 + 1) / 3)


def test_a_traces_timestamps_set_the_order_and_the_gaps_of_arrival(tmp_path):
    (tmp_path / "timed.csv").write_text("request,item,time\n1,c,1100\n2,a,1000\n3,b,1010\n")
    (tmp_path / "plain.txt").write_text("a b\n")
    values = {"trace": "timed.csv", "arrivals": "trace", "arrival_rate": 0.02, "channels": 1}
    point = settings_from(values | {"online": True, "buffer": 2})
    # a comes in slot 1 and b in 11, and they go out in 12 and 13. c has its own cycle at once.
    assert measure(point, tmp_path)["latency"] == pytest.approx((12 + 3 + 2) / 3)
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
