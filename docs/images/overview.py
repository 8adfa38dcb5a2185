"""Draws overview.png from two real loopback runs: .venv/bin/python docs/images/overview.py"""

import subprocess
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from fpbs_testbed.report.figures.access import share_served
from fpbs_testbed.report.figures.grid import draw_grid, grid_legend
from fpbs_testbed.report.figures.style import (
    BLUE,
    GREEN,
    INK,
    add_legend,
    house_style,
    new_figure,
    render,
)
from fpbs_testbed.report.link import by_site
from fpbs_testbed.report.walks import walk_of
from fpbs_testbed.runs.loading import SavedRun, load_run

WORKLOAD = "workload --items 60 --requests 1000 --max-items 5 --out requests.txt"
LOOPBACK = "loopback requests.txt --channels 4 --tune-in random --preset usrp-indoors"
PATH = "requests  →  scheduler  →  ZMQ  →  GNU Radio OFDM  →  channel model  →  receivers"
COLOURS = {"fpbs": BLUE, "optimized": GREEN}
LONGEST_ROUTE_SLOTS = 17


def fpbs(folder: str, command: str) -> None:
    subprocess.run([sys.executable, "-m", "fpbs_testbed", *command.split()], cwd=folder, check=True)


def draw_signal(axes: Any, run: SavedRun) -> None:
    """The spectrum on its side, so that each band lies beside its row of the grid."""
    offset_hz, power_db = by_site(run, "spectrum")[1].T
    low_hz, high_hz = run.profile.band_hz(0)
    rows = (offset_hz - low_hz) / (high_hz - low_hz) - 0.5
    floor_db = np.percentile(power_db, 5) + 5
    axes.fill_betweenx(rows, floor_db, power_db, color=BLUE, alpha=0.6, lw=0)
    axes.set(xlim=(floor_db, None), ylim=(run.profile.channels + 0.5, -0.5), yticks=[])
    axes.set(xlabel="Received power, in dB", ylabel="Frequency")
    axes.set_title("1. One OFDM signal", loc="left", weight="bold")


def draw_route(axes: Any, run: SavedRun) -> None:
    """Of the routes that fit the picture, one with the most items."""
    items = Counter(event["request"] for event in run.rows("events"))
    short = [row for row in run.rows("requests") if row["access_slots"] <= LONGEST_ROUTE_SLOTS]
    walk = walk_of(run, max(short, key=lambda row: (items[row["request"]], row["switches"])))
    draw_grid(axes, walk, walk.slots[2:])
    title = "2. A receiver reads the index, then follows its items with one tuner"
    axes.set_title(title, loc="left", weight="bold")


def draw_times(axes: Any, runs: dict[str, SavedRun]) -> None:
    for name, run in runs.items():
        rows = list(run.rows("requests"))
        air = share_served([row["access_slots"] for row in rows])
        axes.step(*air, where="post", color=COLOURS[name], lw=3, alpha=0.6, label=name)
        model = share_served([row["model_access_slots"] for row in rows])
        axes.step(*model, where="post", color=INK, lw=0.7)
    axes.plot([], [], color=INK, lw=0.7, label="slot model")
    axes.set(xlabel="Access time, in slots", ylabel=f"Share of {len(rows):,} clients served")
    axes.set(xlim=(0, None), ylim=(0, 1.02))
    axes.legend(loc="lower right")
    axes.set_title("3. Timed from decoded samples", loc="left", weight="bold")


def main() -> None:
    with TemporaryDirectory() as folder, house_style():
        fpbs(folder, WORKLOAD)
        for name in COLOURS:
            fpbs(folder, f"{LOOPBACK} --scheduler {name} --out {name}")
        runs = {name: load_run(Path(folder, name)) for name in COLOURS}
        figure = new_figure(11.5, 3.6)
        signal, route, times = figure.subplots(1, 3, width_ratios=[1.4, 6, 2.5])
        draw_signal(signal, runs["fpbs"])
        draw_route(route, runs["fpbs"])
        draw_times(times, runs)
        figure.suptitle(PATH)
        add_legend(figure, grid_legend(), 4)
        Path(__file__).with_suffix(".png").write_bytes(render(figure, "png"))


if __name__ == "__main__":
    main()
