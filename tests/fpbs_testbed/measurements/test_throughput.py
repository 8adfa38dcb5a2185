from flowgraphs import Profile
from fpbs_core import generate_requests
from fpbs_testbed.measurements.throughput import Terminals, listen_to_no_one, measure_load


def test_the_first_try_is_heard_far_more_often_than_in_aloha():
    light, heavy = (
        measure_load(generate_requests(), rate, 500, Terminals()).as_json() for rate in (500, 1500)
    )
    assert light["with_cancellation"]["heard"] > 0.97
    assert heavy["with_cancellation"]["heard"] > 0.85
    assert 0.8 > heavy["without_cancellation"]["heard"] > heavy["unslotted_aloha"] > 0.3
    assert light["with_cancellation"]["wrong"] == heavy["with_cancellation"]["wrong"] == 0


def test_noise_tones_and_the_downlink_give_no_burst():
    heard = listen_to_no_one(Profile(), 3, 0, lambda seconds: None)
    assert heard["seconds"] >= 3
    assert heard["decoded"] == 0
