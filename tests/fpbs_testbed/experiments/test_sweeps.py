"""Whole sweeps through the command: killed, resumed, and on a cluster."""

import csv
import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

# The scheduler notes each call, and holds four channels back until the test opens the gate.
PLUGIN = """
import os, pathlib, time
import fpbs_core

def gated(problem):
    here = pathlib.Path(__file__).parent
    while problem.channels == 4 and not (here / "gate").exists():
        time.sleep(0.05)
    if problem.channels == 3 and (here / "fault").exists():
        raise ValueError("three")
    with (here / "calls").open("a") as calls:
        print(problem.channels, problem.seed, file=calls)
    with (here / "pids").open("a") as pids:
        print(os.getpid(), file=pids)
    return fpbs_core.build_schedule(problem.requests, channels=problem.channels)
"""
PLAN = """
seeds = 2
measures = ["from_start"]
[settings]
items = 30
requests = 60
scheduler = "mine.py:gated"
[sweep]
channels = [2, 3, 4, 5]
"""
COMMAND = "experiment", "plan/sweep.toml", "--out", "out"


@pytest.fixture
def experiment(tmp_path):
    folder = tmp_path / "plan"
    folder.mkdir()
    (folder / "mine.py").write_text(PLUGIN)
    (folder / "sweep.toml").write_text(PLAN)
    return folder


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "mine.py").write_text(PLUGIN)
    (folder / "sweep.toml").write_text(PLAN)
    (folder / "gate").touch()
    argv = [sys.executable, "-m", "fpbs_testbed", "experiment", "sweep.toml", "--out", "out"]
    subprocess.run(argv, cwd=folder, check=True, capture_output=True)
    return outputs(folder / "out")


def outputs(out):
    paths = [out / "results.csv", *sorted((out / "figures").iterdir())]
    return {path.name: path.read_bytes() for path in paths}


def lines(path):
    return path.read_text().splitlines() if path.exists() else []


def start_and_reach_the_gate(fpbs):
    argv = fpbs.argv(*COMMAND, "--workers", 1, "--json")
    sweep = subprocess.Popen(argv, cwd=fpbs.folder, stdout=subprocess.PIPE)
    while len(lines(fpbs.folder / "out/points.jsonl")) < 4:
        assert sweep.poll() is None
        time.sleep(0.05)
    return sweep


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_sweep_killed_halfway_and_resumed_equals_one_left_alone(fpbs, experiment, undisturbed):
    out = fpbs.folder / "out"
    with start_and_reach_the_gate(fpbs) as sweep:
        workers = psutil.Process(sweep.pid).children()
        refusal = fpbs(*COMMAND, status=2).stderr
        sweep.kill()
    assert "another sweep is writing" in refusal
    while any(map(is_running, workers)):
        time.sleep(0.05)
    with (out / "points.jsonl").open("a") as log:
        log.write('{"settings": {"chan')
    fpbs("report", out)
    assert "4 of 8 points have no result" in (out / "report.html").read_text()

    (experiment / "gate").touch()
    summary = fpbs.json(*COMMAND)
    assert (summary["reused"], summary["measured"]) == (4, 4)
    assert sorted(lines(experiment / "calls")) == [
        f"{c} {seed}" for c in range(2, 6) for seed in (0, 1)
    ]
    assert outputs(out) == undisturbed


def test_a_stopped_sweep_says_so_and_will_not_mix_with_other_results(fpbs, experiment):
    with start_and_reach_the_gate(fpbs) as sweep:
        sweep.send_signal(signal.SIGTERM)
        summary = json.loads(sweep.communicate()[0])
    assert (sweep.returncode, summary["measured"], summary["missing"]) == (1, 4, 4)
    kept = lines(fpbs.folder / "out/points.jsonl")
    (experiment / "mine.py").write_text(PLUGIN + "# improved\n")
    assert "mine.py has changed" in fpbs.error(*COMMAND)
    assert "holds another experiment" in fpbs.error(
        "experiment", "paper", "--quick", "--out", "out"
    )
    assert lines(fpbs.folder / "out/points.jsonl") == kept
    assert "holds other files" in fpbs.error(
        "experiment", experiment / "sweep.toml", "--out", experiment
    )
    assert "is a file" in fpbs.error(
        "experiment", experiment / "sweep.toml", "--out", experiment / "mine.py"
    )


def test_a_failing_point_leaves_the_others_and_is_named(fpbs, experiment):
    (experiment / "gate").touch()
    (experiment / "fault").touch()
    summary = fpbs.json(*COMMAND, "--workers", 1, status=1)
    ((failure, count),) = summary["failures"].items()
    assert ("ValueError: three" in failure, count, summary["measured"]) == (True, 2, 6)
    rows = csv.DictReader(lines(fpbs.folder / "out/figures/sweep-from_start.csv"))
    assert [row["channels"] for row in rows if row["mean"]] == ["2", "4", "5"]


def test_a_dask_cluster_gives_identical_results(fpbs, experiment, undisturbed):
    (experiment / "gate").touch()
    file = fpbs.folder / "scheduler.json"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    worker = "dask_worker", "--nthreads", "1", "--no-nanny"
    cluster = [
        subprocess.Popen(
            [
                sys.executable,
                "-m",
                f"distributed.cli.{name}",
                "--scheduler-file",
                file,
                *local,
                *args,
            ],
            cwd=fpbs.folder,
            env=os.environ | {"TMPDIR": str(fpbs.folder)},
        )
        for name, *args in (("dask_scheduler", "--port", "0"), worker, worker)
    ]
    try:
        while not lines(file):
            assert cluster[0].poll() is None
            time.sleep(0.05)
        assert fpbs.json(*COMMAND, "--cluster", file)["measured"] == 8
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert outputs(fpbs.folder / "out") == undisturbed
    assert {int(pid) for pid in lines(experiment / "pids")} <= {process.pid for process in cluster}


def test_a_users_trace_is_swept_and_their_text_stays_text(fpbs):
    (fpbs.folder / "r.csv").write_text("order;item\n1;a\n1;b\n2;b\n3;c\n", encoding="utf-16")
    (fpbs.folder / "s.toml").write_text(
        'title = "<script>x</script>"\nseeds = 1\nmeasures = ["from_start"]\n'
        '[settings]\ntrace = "r.csv"\n[sweep]\nchannels = [1]\n'
        '[curves]\n"=$a_{$<b>" = { scheduler = "mrf" }\n'
    )
    assert "3 requests, 3 items" in fpbs("experiment", "s.toml", "--out", "out").stderr
    out = fpbs.folder / "out"
    (row,) = csv.DictReader(lines(out / "figures/sweep-from_start.csv"))
    # One channel sends b, a, c: the requests end in slots 2, 1 and 3.
    assert (row["curve"], row["mean"], row["low_95"]) == ("'=$a_{$<b>", "2", "")
    assert "=$a_{$&lt;b&gt;" in (out / "figures/sweep-from_start.svg").read_text()
    page = (out / "report.html").read_text()
    assert "&lt;script&gt;" in page
    assert not any(tag in page for tag in ("<script", "<b>"))
