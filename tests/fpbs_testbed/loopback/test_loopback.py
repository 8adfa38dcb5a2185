import csv
import random
import re
import shlex
import signal
import subprocess

import numpy as np
import pytest

from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile, layout_of
from fpbs_core import InputError, Online, RadioError, Schedule, generate_requests
from fpbs_core.client.client import Client
from fpbs_core.simulation.arrivals import poisson_arrivals
from fpbs_core.simulation.scenario import Scenario
from fpbs_testbed import run_loopback
from fpbs_testbed.loopback.run import loop_back
from fpbs_testbed.runs.loading import load_run

REQUESTS = generate_requests(items=40, requests=80, max_items=4)
SMALL = Profile(channels=2, item_bytes=32)


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_demo_explains_itself_and_fills_its_run_folder(fpbs, tmp_path):
    text = fpbs("loopback", "--out", "run").stdout
    assert "500 of 500 clients got all their items; no byte was wrong" in text
    assert "500 clients took exactly as long as in the slot model" in text

    rows, run = table(tmp_path / "run/requests.csv"), load_run(tmp_path / "run")
    assert [int(row["request"]) for row in rows] == list(range(1, 501))
    ((start, _, schedule),) = run.cycles
    last_slot = {}
    for event in run.rows("events"):
        assert schedule.grid[event["channel"] - 1][event["slot"] - start] == event["item"]
        last_slot[event["request"]] = event["slot"]
    for row in run.rows("requests"):
        took = last_slot[row["request"]] - row["tune_in_slot"] + 1
        assert took == row["access_slots"] == row["model_access_slots"] == row["best_access_slots"]
    summary = run.document["summary"]
    assert summary["access_slots"]["mean"] == np.mean([int(row["access_slots"]) for row in rows])
    assert sum(1 for _ in run.rows("tracks")) == sum(int(row["switches"]) + 1 for row in rows)
    packets = list(run.rows("packets"))
    assert len(packets) == summary["packets_ok"]
    assert np.median([p["carrier_offset_hz"] for p in packets]) == pytest.approx(2600, abs=5)
    power = np.mean([10 ** (row["power_db"] / 10) for row in run.rows("spectrum")])
    assert power == pytest.approx(0.101, rel=0.05)
    radii = [np.hypot(row["i"], row["q"]) for row in run.rows("constellation")]
    assert np.mean(radii) == pytest.approx(1, abs=0.05)
    assert run.document["versions"]["gnuradio"].startswith("3.")

    before = (tmp_path / "run/run.json").read_bytes()
    assert "--overwrite" in fpbs.error("loopback", "--out", "run")
    assert "not exist" in fpbs.error("loopback", "absent.txt", "--out", "run", "--overwrite")
    assert (tmp_path / "run/run.json").read_bytes() == before


@pytest.mark.parametrize(
    "settings",
    [
        {"tune_in": "random"},
        {"channels": 3, "switch_delay": 3, "scheduler": "flat", "item_bytes": 16},
        {"channels": 2, "item_bytes": 32, "online": Online(poisson_arrivals(80, 1))},
    ],
    ids=["random", "slow switch", "online"],
)
def test_at_30_db_every_client_does_just_as_in_the_slot_model(settings):
    result = run_loopback(REQUESTS, snr_db=30, **settings)
    assert (result.air.completed, result.air.corrupt) == (80, 0)
    assert result.air == result.model


def test_adjacent_slots_on_two_channels_really_cost_a_cycle():
    grid = ("a", "x", "x", "x", "x"), ("x", "b", "x", "x", "x")
    result = run_loopback([["a", "b"], ["a"]], channels=2, scheduler=lambda _: Schedule(grid))
    both, one = result.air.outcomes
    start = result.air.lead_in_slots
    assert one.receipts == ((start + 1, 1, "a"),)
    # The site decoded that packet for the other client. This one's tuner was elsewhere.
    assert both.receipts == ((start + 2, 2, "b"), (start + 6, 1, "a"))


def test_a_lossy_online_run_repeats_exactly_and_its_weak_site_waits_longer():
    scenario = Scenario(REQUESTS, layout_of(SMALL), online=Online(poisson_arrivals(80, 1)))
    sites = [ChannelSettings(snr_db=20), ChannelSettings(snr_db=-1.5)]
    first, second = (loop_back(scenario, SMALL, sites) for _ in range(2))
    assert first == second
    assert first.air.completed == 80
    assert first.sites[0]["packets_bad"] == 0 < first.sites[1]["packets_bad"]
    assert max(outcome.asks for outcome in first.air.outcomes) > 1
    strong, weak = ([o.access_slots for o in first.air.outcomes[s::2]] for s in (0, 1))
    assert np.mean(weak) > np.mean(strong)


def test_a_100_kb_file_arrives_whole_through_over_five_per_cent_loss():
    contents = {"file": random.Random(1).randbytes(100_000)}
    settings = {"channels": 1, "online": Online([1]), "preset": "mobile", "snr_db": 6}
    result = run_loopback([["file"]], contents=contents, **settings)
    assert (result.air.completed, result.air.corrupt) == (1, 0)
    data = result.sites[0]["by_channel"]["1"]
    assert data["packets_bad"] > 0.05 * (data["packets_ok"] + data["packets_bad"])


def test_clients_get_through_lost_samples():
    lossy = ChannelSettings(snr_db=25, lost_samples=30_001, loss_interval_s=0.04)
    result = loop_back(Scenario(REQUESTS, layout_of(SMALL)), SMALL, [lossy])
    assert (result.air.completed, result.air.corrupt) == (80, 0)
    pairs = list(zip(result.air.outcomes, result.model.outcomes, strict=True))
    assert all(air.access_slots >= model.access_slots for air, model in pairs)
    assert any(air.access_slots > model.access_slots for air, model in pairs)


def test_wrong_bytes_would_be_counted(monkeypatch):
    step = Client.step
    monkeypatch.setattr(Client, "step", lambda *args: (d := step(*args)) and d._replace(data=b""))
    assert run_loopback([["a", "b"]], channels=1).air.corrupt == 2


def test_an_exception_on_the_receivers_thread_ends_the_run(monkeypatch):
    monkeypatch.setattr("rx_app.link_log.LinkLog.begin", lambda *_: 1 / 0)
    with pytest.raises(RadioError, match="ZeroDivisionError"):
        run_loopback([["a"]])


def test_without_a_signal_it_falls_short_and_says_why(fpbs):
    small = "--channels", 1, "--item-bytes", 8
    result = fpbs.json("loopback", "--snr-db", -30, *small, status=1)
    assert (result["completed"], result["access_slots"]["mean"]) == (0, None)
    assert "noise" in result["sites"][0]["diagnosis"]


def test_the_slot_model_alone_follows_a_traces_timestamps(fpbs, tmp_path):
    visits = "1,=a,2024-01-01 10:00:00\n2,b,2024-01-01 10:00:02\n2,=a,2024-01-01 10:00:02\n"
    (tmp_path / "visits.csv").write_text("request,item,time\n" + visits)
    args = "visits.csv", "--model-only", "--arrivals", "trace", "--out", "run"
    result = fpbs.json("loopback", *args)
    means = {name: share["mean"] for name, share in result["latency_slots"].items()}
    assert means == {"total": 6.5, "buffer_wait": 2, "cycle_wait": 3, "retrieval": 1.5}
    run = load_run(tmp_path / "run")
    first, second = (row["tune_in_slot"] for row in run.rows("requests"))
    assert second - first == int(2 / result["slot_seconds"])
    assert table(tmp_path / "run/events.csv")[0]["item"] == "'=a"
    assert next(run.rows("events"))["item"] == "=a"


@pytest.mark.parametrize("by", [signal.SIGTERM, signal.SIGKILL])
def test_a_run_that_is_cut_short_keeps_its_rows(start, tmp_path, by):
    args = "--arrivals", "poisson", "--rate", 4, "--realtime", "--out", "run"
    (tmp_path / "requests.txt").write_text("a b\n" * 400)
    program, file = start("loopback", "requests.txt", *args), tmp_path / "run/requests.csv"
    program.wait_until(lambda: file.exists() and file.read_text().count("\n") > 2)
    if by == signal.SIGKILL:
        program.kill()
        with file.open("a") as torn:
            torn.write("17,4")
    else:
        assert program.stop(status=1)["interrupted"]
    run = load_run(tmp_path / "run")
    done = [row for row in run.rows("requests") if row["access_slots"]]
    assert 2 <= len(done) < 400
    assert {row["request"] for row in done} <= {row["request"] for row in run.rows("events")}
    assert run.document["status"] == ("running" if by == signal.SIGKILL else "interrupted")


def test_an_interrupted_slot_model_saves_every_request(start, tmp_path):
    run = start("loopback", "--model-only", "--loss-rate", 1, "--max-cycles", 10**6, "--out", "run")
    run.wait_until((tmp_path / "run/cycles.jsonl").exists)
    assert run.stop(status=1)["interrupted"]
    assert len(table(tmp_path / "run/requests.csv")) == 500


def test_times_that_leave_out_unfinished_clients_say_so(fpbs):
    done = fpbs("loopback", "--model-only", "--loss-rate", 0.2, "--max-cycles", 1, status=1)
    assert "leave out the unfinished clients" in done.stdout


def test_python_runs_a_loopback_of_several_sites_into_a_run_folder(tmp_path):
    sites = [ChannelSettings(snr_db=25), ChannelSettings(snr_db=12)]
    result = run_loopback(REQUESTS, channels=2, item_bytes=32, sites=sites, out=tmp_path)
    run = load_run(tmp_path)
    assert (run.document["summary"], run.document["caveats"]) == (result.summary, [])
    assert [site["snr_db"] for site in result.sites] == pytest.approx([25, 12], abs=1)
    times = [row["access_slots"] for row in run.rows("requests")]
    assert times == [outcome.access_slots for outcome in result.air.outcomes]
    with pytest.raises(InputError, match="add `overwrite`"):
        run_loopback(REQUESTS, out=tmp_path)


def test_the_slot_model_alone_runs_once_and_is_not_compared_with_itself(fpbs):
    done = fpbs("loopback", "--model-only", "--out", "run")
    assert (done.stderr.count("clients served"), done.stdout.count("  slot model")) == (1, 1)
    assert "exactly as long" not in done.stdout


def test_the_summary_says_how_many_had_to_ask_again(fpbs, tmp_path):
    done = fpbs(
        "loopback", "--model-only", "--arrivals", "poisson", "--loss-rate", 0.2, "--out", "r"
    )
    again = sum(row["asks"] > 1 for row in load_run(tmp_path / "r").rows("requests"))
    assert again > 0
    assert f"{again} of 500 clients had to ask again" in done.stdout


def test_a_full_disk_names_the_file_and_the_run_says_that_it_failed(fpbs, tmp_path):
    (tmp_path / "disk").mkdir()
    command = shlex.join(fpbs.argv("loopback", "--model-only", "--out", "disk/run"))
    script = f"mount -t tmpfs -o size=100k none disk; {command}; echo $?; cp -r disk/run ."
    argv = "unshare", "-rm", "sh", "-c", script
    done = subprocess.run(argv, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "2\n", done.stderr
    assert re.search(r"disk/run/\w+\.csv: No space left", done.stderr)
    run = load_run(tmp_path / "run")
    assert (run.document["status"], run.document["settings"]["request_count"]) == ("failed", 500)
    assert 0 < len(list(run.rows("requests"))) < 500


def test_a_rolling_run_that_falls_short_advises_no_flag_that_it_would_refuse(fpbs):
    rolling = "--arrivals", "poisson", "--scheduler", "rolling-mrf"
    done = fpbs("loopback", *rolling, "--model-only", "--loss-rate", 1, status=1)
    assert "Lower --loss-rate." in done.stdout
