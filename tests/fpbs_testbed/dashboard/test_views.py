"""What the dashboard says is what the run's own results say."""

import json
import subprocess
import sys
from contextlib import nullcontext
from itertools import chain

import numpy as np
import pytest

from flowgraphs import ChannelSettings, Profile
from flowgraphs.profile import layout_of
from fpbs_core import InputError, Online, generate_requests
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.station.cycle import Scheduling
from fpbs_testbed import run_loopback
from fpbs_testbed.loopback.run import loop_back
from rx_app import Receiver
from tx_app import Station

PROFILE = Profile(channels=3, sample_rate=500e3)
REQUESTS = generate_requests(items=30, requests=60, max_items=4, seed=1)


def columns(status):
    return {column["slot"]: column["cells"] for column in status["grid"]}


def check_routes(status):
    """Each dot is on a cell that carried one of the client's items. Returns how many there are."""
    cells, dots = columns(status), 0
    for route in status["routes"]:
        channels = dict(zip(cells, route["channels"], strict=True))
        for slot in set(route["received"]) & set(cells):
            cell = cells[slot][channels[slot]]
            assert (cell["kind"], cell["label"] in route["has"]) == ("item", True)
            dots += 1
    return dots


@pytest.mark.parametrize("scheduler", ["fpbs", "online", "rolling"])
def test_a_lossy_slot_model_is_shown_slot_by_slot_and_not_changed(
    dashboard, reader, monkeypatch, scheduler
):
    monkeypatch.setattr("fpbs_testbed.dashboard.api._FRESH_SECONDS", 0)
    monkeypatch.setattr("fpbs_testbed.dashboard.api._CPU_SHARE", 1e9)
    online = None if scheduler == "fpbs" else Online(range(1, len(REQUESTS) + 1))
    how = Scheduling("rolling" if scheduler == "rolling" else "fpbs")
    scenario, seen = Scenario(REQUESTS, layout_of(PROFILE), how, online), {}

    def look(slot):
        if (status := reader.status())["role"] == "loopback":
            seen[slot] = status
        return False

    watched = {"dashboard": dashboard, "progress": lambda *_: nullcontext(look)}
    result = loop_back(scenario, PROFILE, [], loss_rate=0.1, **watched)
    assert result.air == loop_back(scenario, PROFILE, [], loss_rate=0.1).air

    outcomes, last = result.air.outcomes, seen[result.air.slots]
    for slot, status in seen.items():
        served = sum(outcome.receipts[-1].slot <= slot for outcome in outcomes)
        asked = sum(not online or outcome.tune_in_slot <= slot for outcome in outcomes)
        assert (status["served"], status["waiting"]) == (served, asked - served)
        assert status["slot"] == status["grid"][-1]["slot"] == slot
    assert sum(map(check_routes, seen.values())) > len(seen)
    assert result.summary["access_slots"].items() <= last["access_slots"].items()
    cells = {slot: cells for status in seen.values() for slot, cells in columns(status).items()}
    lost = [sum(row[channel]["kind"] == "lost" for row in cells.values()) for channel in range(4)]
    assert [link["packets_bad"] for link in last["sites"][0].values()] == lost != [0] * 4
    assert last["spectrum"] is None


def test_a_loopbacks_metrics_are_its_summary(dashboard, reader):
    sites = [ChannelSettings(snr_db=25), ChannelSettings(snr_db=10)]
    summary = run_loopback(REQUESTS, channels=3, sites=sites, dashboard=dashboard).summary
    metrics, status = reader.metrics(), reader.status()
    assert all(name.startswith("fpbs_") for name in metrics)
    assert metrics["fpbs_requests_served_total"] == metrics["fpbs_access_slots_bucket +Inf"] == 60
    assert metrics["fpbs_access_slots_sum"] / 60 == summary["access_slots"]["mean"]
    for site, report in enumerate(summary["sites"], 1):
        for channel, link in report["by_channel"].items():
            assert metrics[f"fpbs_packets_ok_total {channel} {site}"] == link["packets_ok"]
            assert metrics[f"fpbs_snr_db {channel} {site}"] == pytest.approx(link["snr_db"], abs=1)
    assert check_routes(status) > 0

    spectrum = status["spectrum"]
    power_db = np.array(spectrum["power_db"])
    hz = (np.arange(len(power_db)) / len(power_db) - 0.5) * spectrum["sample_rate"]
    inside = [(low <= hz) & (hz < high) for low, high in spectrum["bands"].values()]
    assert list(spectrum["bands"]) == ["index", "1", "2", "3"]
    floor_db = np.median(power_db[~np.any(inside, axis=0)])
    assert all(np.median(power_db[band]) > floor_db + 20 for band in inside)


def test_a_receiver_shows_only_what_came_through_its_tuner(dashboard, reader, tmp_path):
    radio, wanted = f"sigmf:{tmp_path}/air", ["d3", "d17", "d25"]
    with Station(radio, requests=REQUESTS, profile=PROFILE) as station:
        station.wait()
    with Receiver(radio) as receiver:
        dashboard.watch(receiver)
        result = receiver.fetch(wanted)
        status = reader.status()
        again = receiver.fetch(["d1"])
        later = reader.status(lambda status: status["served"] == 2)

    (route,) = status["routes"]
    for cells, channel in zip(columns(status).values(), route["channels"], strict=True):
        heard = [n for n, cell in enumerate(cells) if cell["kind"] != "unheard"]
        assert heard == ([] if channel is None else [channel])
    assert check_routes(status) == 3
    labels = {cell.get("label") for cells in columns(status).values() for cell in cells}
    assert labels == {None, *wanted}
    assert route["access_slots"] == status["access_slots"]["mean"] == result.access_slots
    counted = {name: link["packets_ok"] for name, link in status["sites"][0].items()}
    assert {name: count for name, count in counted.items() if count} == {
        name: link["packets_ok"] for name, link in result.summary["by_channel"].items()
    }
    assert later["access_slots"]["sum"] == result.access_slots + again.access_slots


def test_a_live_station_keeps_a_served_request_in_view(serve, fpbs):
    air = "--radio", "zmq:ipc://air", "--channels", 2, "--sample-rate", "500k"
    station, reader = serve("tx", *air, "--uplink", "ipc://up")
    station.on_air()
    monitor, heard = serve("rx", *air, "--monitor", 2)
    assert fpbs.json("rx", *air, "--uplink", "ipc://up", "--want", "pear", "--timeout", 200)
    served = reader.status(lambda status: status["served"])

    status = reader.status(lambda status: status["slot"] > served["slot"] + 45)
    assert {"kind": "item", "label": "pear"} in chain(*columns(status).values())
    assert (status["waiting"], status["routes"], status["sites"]) == (0, None, [])
    assert "radio" in dict(status["status"])
    assert status["spectrum"]["row"] > served["spectrum"]["row"]
    metrics = reader.metrics()
    assert metrics["fpbs_wait_slots max"] == status["wait_slots"]["max"] > 0
    link = heard.status(lambda status: len(status["grid"]) > 5)["sites"][0]
    assert [name for name in link if link[name]["packets_ok"]] == ["2"]
    assert monitor.stop()["locked"]
    assert station.stop()["underruns"] >= metrics["fpbs_underruns_total"]


def test_the_slot_models_dashboard_needs_no_gnu_radio():
    program = (
        "import sys; sys.modules['gnuradio'] = None; import fpbs_testbed.__main__ as m; m.main()"
    )
    args = "loopback", "--model-only", "--dashboard", "0", "--pace", "5000", "--json"
    done = subprocess.run([sys.executable, "-c", program, *args], capture_output=True, check=True)
    assert json.loads(done.stdout)["completed"] == 500


def test_settings_that_make_no_sense_are_refused(fpbs):
    for pace in 0, -1, float("nan"):
        with pytest.raises(InputError, match="slots a second"):
            run_loopback(REQUESTS, pace=pace)
    assert "--pace does nothing here" in fpbs.error("loopback", "--realtime", "--pace", 2)
    uplink = "--radio", "zmq:ipc://up", "--monitor", "uplink"
    assert "--dashboard does nothing here" in fpbs.error("rx", *uplink, "--dashboard", 0)


def test_the_slowest_run_still_ends_at_once_when_interrupted(serve):
    program, reader = serve("loopback", "--model-only", "--pace", 0.01)
    assert reader.status(lambda status: status["slot"])["slot"] == 1
    result = program.stop(status=1)
    assert (result["interrupted"], result["slots"] <= 2) == (True, True)
