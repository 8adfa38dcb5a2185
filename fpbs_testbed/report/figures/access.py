"""Distributions of times, and their means."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from matplotlib.lines import Line2D

from fpbs_core.arrays import Floats
from fpbs_testbed.report.figures.style import AS_WRITTEN, GREY, label

Times = Sequence[float | None]

_NUMBERED_MEANS = 4
_LEGEND_ROWS = 18


class Curve(NamedTuple):
    """A time for each request, and None for one that was never served."""

    name: str
    times: Times
    colour: str
    linestyle: str = "-"


def share_served(times: Times) -> tuple[Floats, Floats]:
    """Each time, and the share of all requests served by then."""
    slots, counts = np.unique([time for time in times if time is not None], return_counts=True)
    return slots, np.cumsum(counts) / len(times)


def mean_of(times: Times) -> float | None:
    """Of the requests that were served."""
    served = [time for time in times if time is not None]
    return fmean(served) if served else None


def draw_distributions(
    axes: Any, curves: Sequence[Curve], title: str, slot_seconds: float | None
) -> None:
    """Cumulative curves in slots, or in seconds if they have no common `slot_seconds`.

    Each curve and its mark are thinner and darker than the last, so that none hides another.
    """
    weights = np.linspace(1, 0, len(curves)) if len(curves) > 1 else [0.2]
    handles = []
    for at, (curve, weight) in enumerate(zip(curves, weights, strict=True)):
        times, shares = share_served(curve.times)
        style = {"color": curve.colour, "alpha": 1 - 0.5 * weight}
        line = {"lw": 1.2 + 3.8 * weight, "ls": curve.linestyle}
        handles += axes.step([0, *times], [0, *shares], where="post", **style, **line)
        mean = mean_of(curve.times) or 0
        height = shares[max(np.searchsorted(times, mean, "right") - 1, 0)]
        axes.vlines(mean, 0, height, curve.colour, lw=0.8)
        axes.plot(mean, 0, "D", ms=4 + 6 * weight, clip_on=False, zorder=3, **style)
        if len(curves) <= _NUMBERED_MEANS:
            place = {"xytext": (5, 7 + 10 * at), "textcoords": "offset points"}
            axes.annotate(f"{mean:,.4g}", (mean, 0), color=curve.colour, **place)
    axes.set(ylabel="Share of requests served", ylim=(0, 1.02))
    axes.set_xlabel(f"{title}, in {'slots' if slot_seconds else 'seconds'}")
    axes.set_xlim(left=0)
    if slot_seconds:
        add_seconds(axes, slot_seconds)
    axes.grid(True)
    handles.append(Line2D([], [], color=GREY, marker="D", ms=5, ls=""))
    # The space keeps Matplotlib from hiding a name that starts with an underscore.
    names = [" " * curve.name.startswith("_") + label(curve.name, 40) for curve in curves]
    columns = 1 + len(curves) // _LEGEND_ROWS
    legend = axes.legend(
        handles, [*names, "mean"], loc="lower left", bbox_to_anchor=(1, 0), ncols=columns
    )
    for text in legend.get_texts():
        text.update(AS_WRITTEN)


def add_seconds(axes: Any, slot_seconds: float) -> None:
    """A second scale above an axis of slots."""
    seconds = (lambda slots: slots * slot_seconds, lambda seconds: seconds / slot_seconds)
    axes.secondary_xaxis("top", functions=seconds).set_xlabel("in seconds")
