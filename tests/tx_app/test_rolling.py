import random

import pytest

from flowgraphs import Profile
from fpbs_core import Batching, InputError, Online, Policy, generate_requests
from fpbs_core.simulation.arrivals import poisson_arrivals
from fpbs_testbed import load_run, run_loopback
from rx_app import Receiver
from tx_app import Station


@pytest.fixture
def link(tmp_path):
    ends = {"radio": f"zmq:ipc://{tmp_path}/air", "uplink": f"ipc://{tmp_path}/up"}
    return ends | {"profile": Profile(channels=3, sample_rate=5e5)}


def test_a_live_station_serves_items_of_many_parts_and_then_their_next_version(link):
    catalog = {"a": b"one", "big": random.Random(1).randbytes(3000)}
    with Station(catalog=catalog, scheduler="rolling", **link) as station, Receiver(**link) as rx:
        first = rx.fetch(["a", "big"], timeout=60)
        assert first.items == catalog
        catalog["new"] = b"two"
        assert rx.fetch(["new"], timeout=60).items == {"new": b"two"}
        with pytest.raises(InputError, match="unknown item 'nope'"):
            rx.fetch(["nope"], timeout=60)
    assert 13 <= first.tuning_slots < first.access_slots
    assert station.summary()["station_delay"] == 2


def test_a_receiver_outlasts_a_change_of_station(link):
    never = Policy(lambda backlog: [None] * 3)
    with Receiver(**link) as receiver:
        with Station(scheduler=never, **link):
            assert not receiver.fetch(["a"], timeout=1.5).complete
        with Station(scheduler="rolling-fcfs", station_delay=5, **link):
            result = receiver.fetch(["a"], timeout=60)
    assert result.summary["latency_slots"] >= 5 + 4


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"batching": Batching()}, "has no batches"),
        ({"station_delay": 0}, "needs at least 1"),
        ({"station_delay": 501}, "0 to 500"),
        ({"queue": 0}, "a queue of 0"),
    ],
)
def test_settings_that_cannot_apply_are_refused(link, settings, message):
    with pytest.raises(InputError, match=message):
        Station(scheduler="rolling-mrf", **link, **settings)


def test_over_a_clean_air_each_client_equals_the_slot_model(tmp_path):
    requests = generate_requests(items=60, requests=200, max_items=5)
    online = Online(poisson_arrivals(200, 3), station_delay=2)
    result = run_loopback(
        requests, scheduler="rolling", online=online, snr_db=30, out=tmp_path / "run"
    )
    assert result.air.outcomes == result.model.outcomes
    assert result.summary["latency_slots"]["station_delay"]["mean"] == 2
    shares = result.air.latency_slots
    assert sum(share.mean for share in shares.values()) == pytest.approx(
        result.air.access_slots.mean
    )
    saved = load_run(tmp_path / "run").table("requests")
    assert list(saved["tuning_slots"]) == [each.tuning_slots for each in result.air.outcomes]


def test_over_a_poor_air_every_client_is_served_and_a_seed_repeats_it():
    requests = generate_requests(items=30, requests=40, max_items=4)
    online = Online(poisson_arrivals(40, 1))
    runs = [run_loopback(requests, scheduler="rolling", online=online, snr_db=-0.6) for _ in "ab"]
    assert runs[0].summary["asked_again"] > 0
    assert runs[0].air.completed == 40
    assert runs[0].air.outcomes == runs[1].air.outcomes
