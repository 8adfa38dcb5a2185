"""The distribution of a run's access times."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_testbed.report.figures.style import BLUE, GREY, ORANGE

Times = Sequence[float | None]

SERIES: dict[str, dict[str, Any]] = {
    "access_slots": {"color": BLUE, "linewidth": 3},
    "model_access_slots": {"label": "slot model, no loss", "color": ORANGE, "linestyle": "--"},
    "best_access_slots": {"label": "best route", "color": GREY, "linestyle": ":"},
}


def share_served(times: Times) -> tuple[Floats, Floats]:
    """Each time, and the share of all requests served by then. None is a request never served."""
    slots, counts = np.unique([time for time in times if time is not None], return_counts=True)
    return slots, np.cumsum(counts) / len(times)


def draw_access(axes: Any, series: Mapping[str, Times], slot_seconds: float, measured: str) -> None:
    """A cumulative curve for each of `SERIES` that is given. `measured` names the first."""
    for name, times in series.items():
        slots, shares = share_served(times)
        axes.step([0, *slots], [0, *shares], where="post", **{"label": measured} | SERIES[name])
    axes.set(xlabel="Access time, in slots", ylabel="Share of requests served", ylim=(0, 1.02))
    axes.set_xlim(left=0)
    seconds = (lambda slots: slots * slot_seconds, lambda seconds: seconds / slot_seconds)
    axes.secondary_xaxis("top", functions=seconds).set_xlabel("in seconds")
    axes.grid(True)
    axes.legend(loc="lower right")
