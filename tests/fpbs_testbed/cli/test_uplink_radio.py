"""The uplink on the air, through the commands and through Python, without devices."""

import json
import re
from urllib.request import ProxyHandler, build_opener

import pytest

from fpbs_core import InputError
from rx_app import Receiver
from tx_app import Station

ITEMS = {f"item {n}": bytes([n]) * 40 * n for n in range(1, 31)}


@pytest.fixture
def link(tmp_path):
    return {"radio": f"zmq:ipc://{tmp_path}/down", "uplink_radio": f"zmq:ipc://{tmp_path}/up"}


@pytest.mark.parametrize("scheduler", ["fpbs", "rolling"])
def test_a_receiver_asks_by_radio_and_hears_its_answer_on_the_index(link, scheduler):
    with (
        Station(catalog=ITEMS, scheduler=scheduler, **link) as station,
        Receiver(**link) as receiver,
    ):
        long = receiver.fetch(list(ITEMS), timeout=60)
        with pytest.raises(InputError, match=r"unknown item .nope."):
            receiver.fetch(["item 1", "nope"], timeout=60)
    assert long.items == ITEMS
    assert long.summary["uplink_radio"]["bursts"] >= 2  # 30 items do not fit in one
    counts = station.summary()["uplink"]
    assert counts["bursts_decoded"] >= 3
    assert counts["unknown_item"] >= 1
    if scheduler == "fpbs":
        assert counts["accepted"] == long.summary["asks"]


def test_a_station_without_a_catalogue_asks_for_names(link):
    with Station(**link), Receiver(**link) as receiver:
        assert receiver.fetch(["a", "é"], timeout=60).complete


def test_a_receiver_that_cannot_ask_is_told_that_the_station_is_live(link):
    with Station(**link), Receiver(link["radio"]) as receiver:
        receiver.monitor("index", slots=5)
        result = receiver.fetch(["a"], timeout=1.5)
    assert not result.complete
    assert "give its `uplink`" in result.summary["notes"][0]


def test_web_paths_reach_a_folder_by_radio(link, tmp_path):
    (site := tmp_path / "site" / "a").mkdir(parents=True)
    (site / "index.html").write_bytes(b"page")
    (site / "b c.gif").write_bytes(b"picture")
    wanted = {"/a/": b"page", "/a/b%20c.gif?x=1": b"picture", "a/index.html": b"page"}
    with Station(catalog=site.parent, scheduler="rolling", **link), Receiver(**link) as receiver:
        assert receiver.fetch(list(wanted), timeout=60).items == wanted
        with pytest.raises(InputError, match=r"unknown item ./b/."):
            receiver.fetch(["/a/", "/b/"], timeout=60)


def test_a_settings_file_gives_both_ends_their_uplink_unless_they_need_none(fpbs, start, link):
    keys = link | {"uplink-frequency": "868M"}
    lines = ["version = 1", *(f'{key} = "{value}"' for key, value in keys.items())]
    (fpbs.folder / "link.toml").write_text("\n".join([*lines, "[rx]", "duty-cycle = 0.5"]))
    shared = "--settings", "link.toml"
    station = start("tx", *shared).on_air()
    assert fpbs.json("rx", *shared, "--want", "a", "--timeout", 60)["uplink_radio"]["bursts"]
    assert fpbs.json("rx", *shared, "--monitor", "index", "--slots", 5)["packets_ok"]
    assert station.stop()["uplink"]["accepted"]
    (fpbs.folder / "requests.txt").write_text("a b\n")
    recording = "--radio", "sigmf:air"
    assert "uplink" not in fpbs.json("tx", "requests.txt", *shared, *recording)
    assert fpbs.json("rx", *shared, *recording, "--want", "a")["complete"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"uplink_radio": "hackrf"}, "`uplink_radio` hackrf has no default frequency"),
        ({"uplink_radio": "raw:x"}, "only replays"),
        ({"uplink_frequency": 868e6}, "`uplink_frequency` does nothing"),
        ({"uplink_radio": "zmq:ipc://up", "uplink": "ipc://up"}, "`uplink` does nothing"),
        ({"uplink_radio": "zmq:ipc://up", "duty_cycle": 2}, "`duty_cycle` is 2"),
        ({"uplink_radio": "zmq:ipc://down"}, "cannot send and receive at once"),
    ],
)
def test_a_receiver_refuses_a_wrong_uplink(settings, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        Receiver("zmq:ipc://down", **settings)


def test_the_monitor_counts_the_requests_that_load_recorded(fpbs, tmp_path):
    (tmp_path / "requests.txt").write_text("a b\nc\n" + " ".join(f"d{n}" for n in range(20)) + "\n")
    stem = tmp_path / "bursts"
    sent = fpbs.json(
        "load", tmp_path / "requests.txt", "--uplink-radio", f"sigmf:{stem}", "--count", 30
    )
    assert (sent["sent"], sent["bursts"]) == (30, 40)
    assert len(json.loads(stem.with_suffix(".sigmf-meta").read_text())["annotations"]) == 40
    heard = fpbs.json(
        "rx", "--radio", f"sigmf:{stem}", "--monitor", "uplink", "--preset", "hackrf-rtlsdr"
    )
    assert (heard["requests_ok"], heard["bursts_decoded"], heard["bursts_lost"]) == (30, 40, 0)


def test_a_stations_bursts_reach_its_status_its_dashboard_and_its_report(fpbs, start, link):
    (fpbs.folder / "requests.txt").write_text("GLIM HOPS\n")
    (fpbs.folder / "items.csv").write_text("name,price\nGLIM,1\nHOPS,2\n")
    uplink = "--uplink-radio", link["uplink_radio"]
    options = "--catalog", "items.csv", "--dashboard", 0, "--out", "run", "--scheduler", "rolling"
    station = start("tx", "--radio", link["radio"], *uplink, *options).on_air()
    page = re.search(r"http://127\.0\.0\.1:\d+", station.log)[0]

    def read(path):
        with build_opener(ProxyHandler({})).open(f"{page}/{path}") as answer:
            return answer.read().decode()

    assert fpbs.json("load", "requests.txt", *uplink, "--count", 20, "--rate", 40)["sent"] == 20
    station.wait_until(lambda: json.loads(read("status.json"))["bursts"]["decoded"] >= 10)
    assert "bursts" in dict(json.loads(read("status.json"))["status"])
    assert "fpbs_bursts_lost_total" in read("metrics")
    counts = station.stop()["uplink"]
    assert 10 <= counts["accepted"] == counts["bursts_decoded"] <= 20
    fpbs("report", "run")
    assert f"{counts['accepted']} decoded" in (fpbs.folder / "run" / "report.html").read_text()
