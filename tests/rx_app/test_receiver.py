"""The station and the receiver, as a script uses them."""

import subprocess
import sys
import time

import pytest

from flowgraphs import ChannelSettings, Profile, RadioSettings
from fpbs_core import FpbsError, InputError, Schedule
from rx_app import Receiver
from tx_app import Station

# A low rate leaves a busy machine room to keep up.
SLOW = Profile(channels=2, sample_rate=5e5)
ITEMS = {"a": b"one", "b": b"two", "long": bytes(range(256)) * 2}


@pytest.fixture
def link(tmp_path_factory):
    folder = tmp_path_factory.mktemp("z")
    return {"radio": f"zmq:ipc://{folder}/air", "uplink": f"ipc://{folder}/up", "profile": SLOW}


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    radio = f"sigmf:{tmp_path_factory.mktemp('air')}/air"
    with Station(
        radio, requests=[["a", "b"], ["long"]], catalog=ITEMS, profile=SLOW, slots=60
    ) as on:
        on.wait()
    assert (on.summary()["slots"], on.summary()["underruns"]) == (60, 0)
    return radio


def test_a_function_that_knows_only_the_catalogue_schedules_live_for_many_fetches(link):
    catalog, seen = dict(ITEMS), []

    def in_a_row(problem):
        names = sorted({name for request in problem.requests for name in request})
        seen.append([catalog[name] for name in names])
        return Schedule((tuple(names), (None,) * len(names)))

    with Station(catalog=catalog, scheduler=in_a_row, **link), Receiver(**link) as receiver:
        first = receiver.fetch(["a", "b"], timeout=100)
        catalog |= {"a": b"newer", "c": b"three"}
        second = receiver.fetch(["c", "a"], timeout=100)
        with pytest.raises(InputError, match="unknown item 'nope'"):
            receiver.fetch(["nope"], timeout=100)
        assert receiver.monitor("index", slots=5)["packets_ok"] == 5
    assert (first.complete, first.items, first.missing) == (True, {"a": b"one", "b": b"two"}, [])
    assert second.items == {"a": b"newer", "c": b"three"}
    assert seen[:2] == [[b"one", b"two"], [b"newer", b"three"]]
    assert second.access_seconds == pytest.approx(second.access_slots * SLOW.slot_seconds)
    last = [max(i["slot"] for i in each.summary["items"].values()) for each in (first, second)]
    assert 0 < second.access_slots <= last[1] - last[0]


def test_a_script_can_print_while_it_is_on_air_and_can_use_the_addresses_again(link):
    script = f"""
from flowgraphs import Profile
from rx_app import Receiver
from tx_app import Station
link = {link!r}
for _ in range(2):
    with Station(catalog={{"a": b"one"}}, **link), Receiver(**link) as receiver:
        print(receiver.fetch(["a"], timeout=100).items)
print("off")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "{'a': b'one'}\n" * 2 + "off\n"), done.stderr


def test_a_recording_waits_between_fetches(recording, tmp_path):
    def times(pause):
        with Receiver(recording) as receiver:
            for names in ["a"], ["long", "b"], ["a"]:
                time.sleep(pause)
                result = receiver.fetch(names, save=tmp_path)
                assert (result.items, result.caveats) == ({n: ITEMS[n] for n in names}, [])
                yield result.access_slots, max(i["slot"] for i in result.summary["items"].values())

    slots, ends = zip(*times(0), strict=True)
    assert (sum(slots), list(times(0.2))) == (ends[-1], list(zip(slots, ends, strict=True)))
    assert (tmp_path / "long").read_bytes() == ITEMS["long"]


def test_a_fetch_that_falls_short_says_why_and_the_receiver_goes_on(recording):
    with Receiver(recording, channel=ChannelSettings(snr_db=15)) as receiver:
        result = receiver.fetch(["a", "absent"])
        assert (result.complete, result.missing, result.access_slots) == (False, ["absent"], None)
        assert result.summary["ending"] == "the station's cycle has no such item"
        rest = receiver.monitor(1)
        assert result.summary["slots"] + rest["packets_ok"] == 60
        assert rest["snr_db"] == pytest.approx(15, abs=1)
        assert receiver.fetch(["a"]).summary["ending"] == "the samples ended"
    with pytest.raises(FpbsError, match="closed"):
        receiver.fetch(["a"])


def test_without_a_station_a_fetch_times_out(link):
    with Receiver(**link) as receiver:
        result = receiver.fetch(["a"], timeout=0.2)
    assert (result.complete, result.summary["ending"]) == (False, "the timeout of 0.2 s passed")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"uplink": None}, "either `requests`"),
        ({"radio": "hackrf"}, "give `frequency`"),
        ({"radio": "zmq:tcp://0.0.0.0:1"}, "`allow_remote`"),
        ({"scheduler": "nope"}, "no scheduler 'nope'"),
        ({"catalog": {"a": "text"}}, "give bytes"),
        ({"tune_in": "random"}, "leave `tune_in` out"),
    ],
)
def test_an_error_names_the_setting_and_frees_the_uplink(link, change, words):
    for _ in range(2):
        with pytest.raises(InputError, match=words) as caught:
            Station(**link | change)
        assert "--" not in str(caught.value)


def test_a_gain_may_be_a_number_or_a_mapping():
    assert RadioSettings("uhd", 1e9, gain=30).gain == (("", 30),)
    assert RadioSettings("hackrf", 1e9, gain={"lna": 16}).gain == (("LNA", 16),)
