"""The picture that `fpbs linktest --uplink air --plot` writes."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fpbs_testbed.report.figures.style import (
    BLUE,
    GREEN,
    GREY,
    add_legend,
    house_style,
    new_figure,
    render,
)


def plot_throughput(path: Path, points: Sequence[Mapping[str, Any]], title: str) -> None:
    """Requests heard against requests offered, with 95% intervals, beside ALOHA's formulas."""
    points = sorted(points, key=lambda point: point["rate"])
    rates = np.array([point["rate"] for point in points])
    seconds = points[0]["offered_load"] / rates[0]
    with house_style():
        figure = new_figure(6.5, 4.2)
        axes = figure.subplots()
        handles = []
        for name, colour, mark in ("With", BLUE, "o"), ("Without", GREEN, "s"):
            results = [point[f"{name.lower()}_cancellation"] for point in points]
            low, high = np.array([result["heard_95"] for result in results]).T
            axes.vlines(rates, rates * low, rates * high, color=colour, linewidth=0.9)
            heard = rates * [result["heard"] for result in results]
            handles += axes.plot(rates, heard, mark + "-", c=colour, label=f"{name} cancellation")
        every = np.linspace(0, rates[-1], 200)
        for name, exposure, dashes in ("Slotted", 1, "--"), ("Unslotted", 2, ":"):
            heard = every * np.exp(-exposure * seconds * every)
            handles += axes.plot(every, heard, dashes, color=GREY, label=f"{name} ALOHA")
        axes.set(xlabel="Requests offered a second", ylabel="Requests heard a second", title=title)
        axes.set(xlim=(0, None), ylim=(0, None))
        top = axes.secondary_xaxis("top", functions=(lambda x: x * seconds, lambda g: g / seconds))
        top.set_xlabel("Offered load, in bursts a burst time")
        axes.grid()
        add_legend(figure, handles, 2)
        path.write_bytes(render(figure, path.suffix[1:].lower()))
