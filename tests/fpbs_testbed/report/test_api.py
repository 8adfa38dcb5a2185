"""Runs and sweeps from Python, on copies of the stored folders."""

import io
import json
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import matplotlib as mpl
import pandas as pd
import pytest
from matplotlib.figure import Figure

from fpbs_core import InputError
from fpbs_testbed import load_run, load_sweep
from fpbs_testbed.report.folder import write_report


@pytest.fixture(autouse=True)
def _stored(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "stored/v1", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def rename(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new))


def texts(figure):
    svg = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(svg, format="svg")
    return {(n.text or "").strip() for n in ElementTree.XML(svg.getvalue()).iterfind(".//{*}text")}


def test_a_runs_tables_are_its_files():
    run = load_run("run")
    assert set(run.tables) == {path.stem for path in Path("run").glob("*.csv")}
    for name in run.tables:
        table, file = pd.DataFrame(run.table(name)), pd.read_csv(f"run/{name}.csv")
        pd.testing.assert_frame_equal(table.dropna(axis=1), file.dropna(axis=1))
    assert pd.DataFrame(run.table("requests")).access_slots.max() == 8
    assert run.summary["access_slots"]["max"] == 8
    Path("run/events.csv").write_text("request,slot,channel,item\n")
    assert list(pd.DataFrame(run.table("events"))) == ["request", "slot", "channel", "item"]


def test_a_sweeps_tables_and_figures_are_its_reports():
    sweep = load_sweep("sweep")
    write_report(Path("sweep"), None)
    assert set(sweep.figures) == {path.stem for path in Path("sweep/figures").glob("*.svg")}
    assert sweep.tables == ("results", *sweep.figures)
    assert (sweep.summary["points"], sweep.summary["missing"]) == (8, 0)
    for name in sweep.tables:
        file = pd.read_csv(next(Path("sweep").rglob(f"{name}.csv")))
        pd.testing.assert_frame_equal(pd.DataFrame(sweep.table(name)), file, check_dtype=False)
    axes = Figure().subplots()
    sweep.plot("sweep-from_start", axes)
    (line,) = (line for line in axes.lines if line.get_label() == "carousel")
    means = pd.DataFrame(sweep.table("sweep-from_start")).query("curve == 'carousel'")
    assert line.get_xydata().tolist() == means[["channels", "mean"]].to_numpy().tolist()


def test_every_figure_goes_on_the_users_axes_and_changes_nothing_else():
    run, sweep = load_run("run"), load_sweep("sweep")
    assert run.figures == ("route", "access", "spectrum", "constellation", "channels")
    files = sorted(Path().rglob("*"))
    with mpl.rc_context({"font.size": 14}):
        before = dict(mpl.rcParams)
        for folder in run, sweep:
            for name in folder.figures:
                figure = Figure((5, 4))
                mine, other = figure.subplots(2)
                assert folder.plot(name, mine) is figure
                assert (mine.has_data(), other.has_data()) == (True, False)
                assert mine.xaxis.label.get_size() == 14
                assert (figure.axes, figure.legends, figure.texts) == ([mine, other], [], [])
        assert dict(mpl.rcParams) == before
    assert sorted(Path().rglob("*")) == files


def test_axes_take_the_panels_in_order_and_none_skips_one():
    run, (loss, snr, alone) = load_run("run"), Figure().subplots(3)
    run.plot("channels", (loss, snr))
    run.plot("channels", [None, alone])
    labels = [axes.get_ylabel() for axes in (loss, snr, alone)]
    assert labels == ["Packets lost, in %", "SNR, in dB", "SNR, in dB"]
    run.plot("route", loss, request=2)
    assert loss.get_title().startswith("Request 2,")


def test_dollar_signs_stay_text_on_the_users_axes():
    name = "$a_{$"
    rename("run/cycles.jsonl", '"a"', json.dumps(name))
    rename("run/events.csv", ",a\n", f",{name}\n")
    assert name in texts(load_run("run").plot("route", Figure().subplots()))

    manifest = json.loads(Path("sweep/experiment.json").read_text())
    manifest["plan"]["sweep"] = {"scheduler": ["fpbs", f"x{name}"], "tune_in": [name]}
    manifest["plan"]["curves"] = {name: {"channels": 1}}
    Path("sweep/experiment.json").write_text(json.dumps(manifest))
    with pytest.warns(UserWarning, match="points have no result"):
        sweep = load_sweep("sweep")
    drawn = texts(sweep.plot("sweep-from_start", Figure().subplots()))
    assert drawn >= {name, f"x{name}", f"tune_in = {name}"}


def test_a_run_that_may_mislead_warns():
    rename("run/run.json", '"summary": {', '"summary": {"caveats": ["The slots jumped."],')
    with pytest.warns(UserWarning, match="The slots jumped"):
        load_run("run")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: load_run("run").table("request"), "Did you mean requests"),
        (lambda: load_run("run").plot("x"), "no figure 'x'. Use access, channels"),
        (lambda: load_run("run").plot("access", Figure()), "a Matplotlib Axes"),
        (lambda: load_run("run").plot("access", []), "a Matplotlib Axes"),
        (lambda: load_run("run").plot("access", request=1), "leave out `request`"),
        (lambda: load_run("run").plot("route", request=9), "has no request 9"),
        (lambda: load_run("sweep"), "use load_sweep"),
        (lambda: load_sweep("run"), "use load_run"),
        (lambda: load_sweep("nowhere"), "has no experiment.json"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_new_figures_need_neither_gnu_radio_nor_pandas():
    script = """
import sys
sys.modules.update(gnuradio=None, pmt=None, pandas=None)
import matplotlib.pyplot as plt
from fpbs_testbed import load_run, load_sweep
plt.switch_backend("agg")
before = dict(plt.rcParams)
for folder in load_run("run"), load_sweep("sweep"):
    for name in folder.figures:
        assert folder.plot(name) is plt.gcf() and plt.gca().has_data()
assert len(plt.get_fignums()) == 7 and dict(plt.rcParams) == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)
