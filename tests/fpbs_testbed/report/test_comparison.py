"""Several runs in one report, with the slot model beside each receiver."""

import csv
import json
import re
import shutil
from html import unescape
from pathlib import Path

import pytest
from typer.testing import CliRunner

from fpbs_core import InputError, generate_requests
from fpbs_testbed.cli.main import app
from fpbs_testbed.report.folder import write_report

STORED = Path(__file__).parents[2] / "stored/v1"
LABEL = "=<b>$a_{$"
REQUESTS = generate_requests(items=20, requests=60, max_items=3)
BOUND_SWEEP = """
seeds = 1
measures = ["access_slots"]
settings = { model = "slots", online = true, requests = 40 }
sweep = { arrival_rate = [1], scheduler = ["fpbs", "rolling-mrf", "lower-bound"] }
"""


def run(*args):
    """In this process, which spares each command its imports."""
    done = CliRunner().invoke(app, [*map(str, args), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout.splitlines()[-1])


def top_of(page):
    """The result, its table by run and column, and the warnings."""
    text = Path(page).read_text("utf-8")
    assert "<b>" not in text
    top = text[: text.index("<nav>")]
    header, *rows = (
        [unescape(cell) for cell in re.findall("<t[hd].*?>(.*?)</t", row)]
        for row in re.findall("<tr>(.*?)</tr>", top, re.DOTALL)
        if "colspan" not in row
    )
    result, *warnings = map(unescape, re.findall('<p class="(?:result|warning)">(.*?)</p>', top))
    return result, {row[0]: dict(zip(header, row, strict=True)) for row in rows}, warnings


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    """Two schedulers' stations and receivers. One item has three parts."""
    folder, summaries = tmp_path_factory.mktemp("m"), {}
    requests, catalog = folder / "requests.txt", folder / "items"
    requests.write_text("".join(" ".join(request) + "\n" for request in REQUESTS))
    catalog.mkdir()
    for number in range(1, 21):
        (catalog / f"d{number}").write_bytes(b"x" * (600 if number == 2 else 10))
    for name, label in ("fpbs", LABEL), ("carousel", "carousel"):
        radio, place = ("--radio", f"sigmf:{folder / name}"), folder / "runs" / name
        sent = "--catalog", catalog, "--scheduler", name, "--slots", 100
        run("tx", requests, *radio, *sent, "--out", place / "tx")
        heard = "--requests", requests, "--tune-in", "random", "--repeat", 3, "--label", label
        summaries[label] = run("rx", *radio, *heard, "--out", place / "rx")
    return folder, summaries


def test_a_folder_of_runs_gives_one_page_that_leads_with_the_result(measured):
    folder, summaries = measured
    page = run("report", folder / "runs")["report"]
    result, table, warnings = top_of(page)
    assert (result.startswith("carousel has the lowest mean"), warnings) == (True, [])
    assert [row["Scheduler"] for row in table.values()] == ["carousel", "fpbs"]
    means = {row["run"].lstrip("'"): row for row in rows(folder / "runs/figures/means.csv")}
    assert f"'{LABEL}" in {row["run"] for row in means.values()}
    for label, summary in summaries.items():
        times = summary["access_slots"]
        assert table[label]["95% interval"] == "{:.2f} to {:.2f}".format(*times["ci95"])
        # With no loss, the model's clients do just what those over the air did.
        drawn = [float(value) for value in list(means[label].values())[1:]]
        assert drawn == pytest.approx([times["mean"], *times["ci95"], times["mean"]])
    text = Path(page).read_text("utf-8")
    assert text.rindex("<img") < text.index("<details>") < text.index("search_slots")


def test_the_model_comes_from_the_stations_requests_only_if_they_fit(measured, tmp_path):
    folder, summaries = measured
    receiver, requests = folder / "runs/carousel/rx", folder / "requests.txt"
    result, _, warnings = top_of(write_report(receiver, None, tmp_path, requests, "carousel"))
    assert result.endswith(f"model gives {summaries['carousel']['access_slots']['mean']:.2f}.")
    assert warnings == []
    result, table, (warning,) = top_of(
        write_report([receiver, folder / "runs/fpbs/tx"], None, tmp_path)
    )
    assert "no station that was given sent these items" in warning
    assert "model" not in result
    assert "Slot model" not in table["carousel"]


def test_unlike_runs_are_flagged_and_one_cut_short_is_not_ranked(measured, tmp_path):
    old = shutil.copytree(STORED / "run", tmp_path / "old")
    document = json.loads((old / "run.json").read_text())
    document["settings"]["request_count"] = 9
    cut = shutil.copytree(old, tmp_path / "cut")
    (cut / "run.json").write_text(json.dumps(document | {"status": "running", "summary": None}))
    runs = [cut, measured[0] / "runs/carousel/rx", old]
    result, table, warnings = top_of(write_report(runs, None, tmp_path / "out"))
    assert result.startswith("old has the lowest mean access time, 6.33 slots. Next is carousel")
    assert table["cut"]["Served"] == "3 of 9"
    assert [warning[:18] for warning in warnings] == [
        "The runs differ in",
        "The runs were not ",
        "cut: This run's st",
    ]
    assert "mean_seconds" in rows(tmp_path / "out/figures/means.csv")[0]


def test_a_stations_report_has_its_latency_and_queue(tmp_path):
    station = shutil.copytree(STORED / "run", tmp_path / "tx")
    document = json.loads((station / "run.json").read_text())
    (station / "run.json").write_text(json.dumps(document | {"command": "tx"}))
    arrivals = [int(row["arrival_slot"]) for row in rows(station / "tickets.csv")]
    result, _, _ = top_of(write_report(station, None))
    # Its one cycle fills slots 9 to 11.
    assert f"was {12 - sum(arrivals) / 3:.2f} slots" in result
    queue = [list(map(int, row.values())) for row in rows(station / "figures/queue.csv")]
    assert queue[-2:] == [[9, 3, 0, 0], [12, 0, 0, 0]]


@pytest.mark.parametrize("scheduler", ["fpbs", "rolling-fcfs"])
def test_a_live_stations_model_has_its_scheduler_and_its_delay(measured, tmp_path, scheduler):
    # A run of the slot model plays both ends, so the report's own model must agree with it.
    online = "--arrivals", "poisson", "--scheduler", scheduler, "--station-delay", 3
    station, receiver, requests = tmp_path / "tx", tmp_path / "rx", measured[0] / "requests.txt"
    summary = run("loopback", requests, "--model-only", *online, "--out", station)
    shutil.copytree(station, receiver)
    document = json.loads((station / "run.json").read_text())
    document["summary"]["uplink"] = {"accepted": summary["asks"]}
    for end in station, receiver:
        (end / "run.json").write_text(json.dumps(document | {"command": end.name}))
    _, table, warnings = top_of(write_report([station, receiver], None, tmp_path / "out"))
    assert (table["rx"]["Slot model"], warnings) == (f"{summary['access_slots']['mean']:.2f}", [])
    assert table["rx"]["Tuning, slots"] == f"{summary['tuning_slots']['mean']:.2f}"
    assert rows(tmp_path / "out/figures/station-1-latency.csv")[-1]["share_served"] == "1"


def test_a_sweep_leads_with_its_curves_means(tmp_path):
    result, table, _ = top_of(write_report(STORED / "sweep", None, tmp_path))
    points, measure = rows(tmp_path / "results.csv"), "Mean from the start, in slots"
    for curve, row in table.items():
        times = [float(point["from_start"]) for point in points if point["scheduler"] == curve]
        assert row[measure] == f"{sum(times) / len(times):.2f}"
    assert f"lowest for {min(table, key=lambda c: float(table[c][measure]))}," in result


def test_a_mistake_is_named_and_nothing_else_is_replaced(measured, tmp_path):
    runs = measured[0] / "runs"
    (tmp_path / "report.html").write_text("mine")
    for args, words in [
        ((runs, None, tmp_path), "is not from a report"),
        ((runs, 1), "`request` does nothing"),
        (([runs, STORED / "sweep"], None), "is a sweep"),
        (([runs, tmp_path], None), "neither experiment.json nor run.json"),
        ((runs, None, None, tmp_path / "absent"), "cannot read"),
    ]:
        with pytest.raises(InputError, match=words):
            write_report(*args)
    assert (tmp_path / "report.html").read_text() == "mine"
    with pytest.raises(InputError, match="add `out`"):
        run("loopback", "--label", "x")


def test_the_lower_bound_is_in_a_sweeps_table_but_never_its_winner(fpbs):
    (fpbs.folder / "sweep.toml").write_text(BOUND_SWEEP)
    fpbs("experiment", "sweep.toml", "--out", "out")
    result, table, _ = top_of(fpbs.folder / "out" / "report.html")
    assert list(table) == ["fpbs", "rolling-mrf", "lower-bound"]
    assert "lowest for rolling-mrf," in result
