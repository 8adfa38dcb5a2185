"""Many tune-ins from one stream, and requests at a rate, through the modem."""

import numpy as np
import pytest

from flowgraphs import Profile, RadioSettings
from fpbs_core import InputError, generate_requests, run_slot_model
from fpbs_core.traces.reading import Trace
from rx_app import Receiver
from tx_app import Station

REQUESTS = generate_requests(items=40, requests=400, max_items=4)
SLOW = Profile(channels=2, sample_rate=5e5)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    stem = tmp_path_factory.mktemp("air") / "air"
    with Station(f"sigmf:{stem}", requests=REQUESTS, slots=200) as station:
        station.wait()
    return np.fromfile(f"{stem}.sigmf-data", np.complex64)


def measure(folder, samples, requests=REQUESTS, **how):
    samples.tofile(folder / "cut.cf32")
    radio = RadioSettings(f"raw:{folder}/cut.cf32", device_rate=Profile.sample_rate)
    with Receiver(radio, seed=len(samples)) as receiver:
        return receiver.measure(requests, tune_in="random", **how)


@pytest.mark.parametrize("cut", [0, 123_457, 1_000_003])
def test_a_recording_cut_anywhere_gives_the_slot_models_mean(samples, tmp_path, cut):
    result = measure(tmp_path, samples[cut:], repeat=3)
    models = [run_slot_model(REQUESTS, tune_in="random", seed=seed) for seed in range(8)]
    assert (result["requests"], result["completed"], result["caveats"]) == (1200, 1200, [])
    mean, (low, high) = result["access_slots"]["mean"], result["access_slots"]["ci95"]
    assert mean == pytest.approx(np.mean([run.access_slots.mean for run in models]), rel=0.05)
    assert 0.95 * mean < low < mean < high < 1.05 * mean
    assert result["cold_start_slots"] == 0.5
    outcomes, length = result["outcomes"], result["cycle_length"]
    assert [{got.item for got in o.receipts} for o in outcomes] == [*map(set, REQUESTS)] * 3
    assert len({o.tune_in_slot % length for o in outcomes}) == length
    # Each starts on the index, and loses a slot to its first switch.
    assert min(o.receipts[0].slot - o.tune_in_slot for o in outcomes) == 2


def test_a_recording_that_ends_too_soon_says_so(samples, tmp_path):
    result = measure(tmp_path, samples[: len(samples) // 2], cycles=30)
    assert 0 < result["completed"] < result["requests"] == len(result["outcomes"]) == 400
    assert "lower `cycles` from 30" in result["caveats"][-1]
    silent = measure(tmp_path, np.zeros(10**5, np.complex64), [["a"]], repeat=2)
    assert (silent["requests"], silent["missing"]) == (2, ["a"])
    assert silent["access_slots"]["ci95"] is None


def test_requests_go_up_at_their_timestamps_or_at_a_rate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("z")
    link = {"radio": f"zmq:ipc://{folder}/air", "uplink": f"ipc://{folder}/up", "profile": SLOW}
    trace = Trace((("a",), ("b", "c"), ("a", "c")), (0.0, 1.0, 0.5), "long", 0)
    with Station(**link) as station, Receiver(**link) as receiver:
        timed = receiver.measure(trace, arrivals="trace", timeout=100)
        paced = receiver.measure(trace, rate=40, repeat=10, timeout=100)
        with Receiver(link["radio"], profile=SLOW) as listener:
            lost = listener.measure(trace, tune_in="random", timeout=100)
    assert (timed["completed"], paced["completed"]) == (3, 30)
    assert station.summary()["uplink"]["accepted"] >= 20
    slots = np.array([outcome.tune_in_slot for outcome in timed["outcomes"]])
    assert (slots - slots[0]).tolist() == [t // SLOW.slot_seconds for t in trace.times]
    seconds = np.ptp([outcome.tune_in_slot for outcome in paced["outcomes"]]) * SLOW.slot_seconds
    assert seconds == pytest.approx(29 / 40, rel=0.5)
    assert "repeats no cycle" in lost["ending"]


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"repeat": 2}, "`tune_in` random"),
        ({"tune_in": "random", "repeat": 0}, "1 or more"),
        ({"tune_in": "random", "repeat": 10**9}, "the limit is 200,000"),
        ({"tune_in": "random", "cycles": 0}, "`cycles` is 0"),
        ({"tune_in": "any"}, "use start or random"),
        ({"cycles": 3}, "`cycles` does nothing"),
        ({"rate": 5}, "needs an `uplink`"),
    ],
)
def test_a_setting_that_cannot_work_is_named(how, words):
    with Receiver("zmq:ipc://nobody") as receiver, pytest.raises(InputError, match=words):
        receiver.measure(REQUESTS, **how)
