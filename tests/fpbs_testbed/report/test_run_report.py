"""Reports of real run folders."""

import base64
import csv
import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from flowgraphs.profile import Profile
from fpbs_testbed.report.folder import write_report

NAMES = "<b>x</b>", "=1+1", "$a_{$", "天気"


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def texts(svg):
    return {node.text for node in ElementTree.parse(svg).iterfind(".//{*}text")}


@pytest.fixture
def requests(tmp_path):
    lines = [NAMES, NAMES[:2], ("d1", "d2", NAMES[3]), ("d2", "d3"), ("d1", "d3", NAMES[0])]
    (tmp_path / "r.txt").write_text("".join(" ".join(line) + "\n" for line in lines), "utf-8")
    return "r.txt"


def test_a_loopbacks_report_shows_what_its_tables_hold(fpbs, requests):
    channel = "--snr-db", 20, "--impair", "carrier_offset_hz=50000"
    summary = fpbs.json(
        "loopback", requests, "--channels", 3, "--tune-in", "random", *channel, "--out", "run"
    )
    fpbs("report", "run", "--request", 1)
    run, figures = fpbs.folder / "run", fpbs.folder / "run/figures"
    page = (run / "report.html").read_text("utf-8")
    stems = "route", "access", "spectrum", "constellation", "channels"
    embedded = [
        base64.b64decode(source.partition(",")[2]) for source in re.findall('src="(.*?)"', page)
    ]
    assert embedded == [(figures / f"{stem}.svg").read_bytes() for stem in stems]
    assert all((figures / f"{stem}.pdf").read_bytes().startswith(b"%PDF") for stem in stems)

    cells = rows(figures / "route.csv")
    received = [cell for cell in cells if cell["received"] == "true"]
    events = [event for event in rows(run / "events.csv") if event["request"] == "1"]
    assert [(c["slot"], c["item"]) for c in received] == [(e["slot"], e["item"]) for e in events]
    assert {(cell["tuned"], cell["deaf"]) for cell in received} == {("true", "false")}
    deaf_slots = {cell["slot"] for cell in cells if cell["deaf"] == "true"}
    assert len(deaf_slots) == int(rows(run / "requests.csv")[0]["switches"]) > 0
    assert "'=1+1" in {cell["item"] for cell in received}
    assert texts(figures / "route.svg") >= set(NAMES)

    assert texts(figures / "spectrum.svg") >= {"index", "1", "2", "3"}
    hz, db = np.loadtxt(figures / "spectrum.csv", delimiter=",", skiprows=1)[:, 1:].T
    strong_hz, profile = hz[db > db.max() - 10], Profile(channels=3)
    assert profile.band_hz(0)[0] < strong_hz.min() < strong_hz.max() < profile.band_hz(3)[1]
    channels = rows(figures / "channels.csv")
    assert sum(int(row["packets"]) for row in channels) == summary["packets_ok"]
    assert all(abs(float(row["snr_db_median"]) - 20) < 3 for row in channels)
    last = [row for row in rows(figures / "access.csv") if row["series"] == "access_slots"][-1]
    assert (int(last["slots"]), last["share_served"]) == (summary["access_slots"]["max"], "1")


def test_a_run_without_a_radio_is_not_called_over_the_air(fpbs, requests):
    fpbs("loopback", requests, "--model-only", "--loss-rate", 0.25, "--out", "run")
    fpbs("report", "run")
    legend = texts(fpbs.folder / "run/figures/access.svg")
    assert "slot model, loss 0.25" in legend
    assert "over the air" not in legend
    assert "has no request 6" in fpbs.error("report", "run", "--request", 6)
    assert "neither experiment.json nor run.json" in fpbs.error("report", ".")


def test_each_end_reports_only_what_it_knows(fpbs, requests):
    fpbs("tx", requests, "--radio", "sigmf:air", "--slots", 30, "--out", "tx")
    fpbs("rx", "--radio", "sigmf:air", "--want", "d1,d3", "--out", "rx")
    items = {}
    for end in "tx", "rx":
        fpbs("report", end)
        items[end] = {cell["item"] for cell in rows(fpbs.folder / end / "figures/route.csv")} - {""}
    assert (len(items["tx"]), items["rx"]) == (7, {"d1", "d3"})


def top_of_the_page(folder, settings=(), **document):
    """The lead and the warnings of a stored run of three requests, with run.json changed."""
    stored = Path(__file__).parents[2] / "stored/v1/run"
    shutil.copy(stored / "requests.csv", folder)
    old = json.loads((stored / "run.json").read_text())
    document["settings"] = old["settings"] | dict(settings)
    (folder / "run.json").write_text(json.dumps(old | document))
    page = write_report(folder, None).read_text("utf-8")
    return re.search("<p>(.*?)Started", page)[1], re.findall('"warning">(.*?)</p>', page)


def test_each_caveat_is_a_warning_and_stays_text(tmp_path):
    assert top_of_the_page(tmp_path) == ("3 of 3 requests were served. ", [])
    _, warnings = top_of_the_page(tmp_path, summary={"caveats": ["A <b>gap.", "A jump."]})
    assert warnings == ["A &lt;b&gt;gap.", "A jump."]


def test_a_run_cut_short_gives_its_true_total_or_none(tmp_path):
    cut = {"status": "running", "summary": None}
    lead, (warning,) = top_of_the_page(tmp_path, {"request_count": 1500}, **cut)
    assert lead == "3 of 1,500 requests were served. "
    assert "may leave out the slowest requests" in warning
    assert "of 3" not in top_of_the_page(tmp_path, **cut)[0]


@pytest.mark.parametrize(
    ("command", "monitor", "status", "count"),
    [
        ("tx", None, "interrupted", 0),
        ("rx", "index", "interrupted", 0),
        ("rx", None, "interrupted", 1),
        ("tx", None, "failed", 1),
    ],
)
def test_a_signal_is_the_normal_end_of_a_station_and_a_monitor(
    tmp_path, command, monitor, status, count
):
    _, warnings = top_of_the_page(tmp_path, {"monitor": monitor}, command=command, status=status)
    assert len(warnings) == count


@pytest.mark.parametrize(("adapt", "channel"), [(False, "no loss"), (True, "white noise")])
def test_the_page_says_what_the_model_was_given(tmp_path, adapt, channel):
    top_of_the_page(tmp_path, {"adapt": adapt})
    assert f"the same tune-ins and {channel}," in (tmp_path / "report.html").read_text("utf-8")
