"""A sweep's curves, with their 95% intervals."""

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from fpbs_core.arrays import Floats
from fpbs_testbed.experiments.experiment import Sweep, Values
from fpbs_testbed.experiments.measures import MEASURES, SHARES
from fpbs_testbed.experiments.settings import FIELDS, shown
from fpbs_testbed.experiments.store import Results
from fpbs_testbed.experiments.summary import mean_and_margin
from fpbs_testbed.report.figures.drawing import Drawing
from fpbs_testbed.report.figures.style import AS_WRITTEN, COLOURS, GREY, MARKERS, label, set_title

_MAX_COLUMNS = 5
_HEADROOM = 1.5
_TINT = "60"
_SYMBOLS = {"items": "|D|", "channels": "|C|"}


def curves_drawing(results: Results, sweep: Sweep, name: str) -> Drawing:
    """A panel for each mix of the sweep's other settings."""
    measure, panels, styles = MEASURES[name], sweep.panels, _styles(sweep)
    columns = min(len(next(iter(sweep.panel_axes.values()), (0,))), _MAX_COLUMNS)
    width = max(6.5, 0.6 + 2.5 * columns)
    height = 1.0 + math.ceil(len(panels) / columns) * (2.5 if len(panels) > 1 else 3.2)
    beside = measure.beside if _has_values(results, sweep, measure.beside) else None

    def draw(panel: Values, axes: Any) -> None:
        peaks = []
        for curve, style in styles.items():
            values = results.curve(sweep, panel, curve, name)
            peaks.append(_draw_curve(axes, sweep, values, style | {"label": curve}))
            if beside:
                dotted = style | {"linestyle": ":", "marker": "x"}
                values = results.curve(sweep, panel, curve, beside)
                peaks.append(_draw_curve(axes, sweep, values, dotted))
        _mark_x(axes, sweep)
        # The interval of two or three seeds can be wide enough to flatten every curve.
        top = min(axes.get_ylim()[1], _HEADROOM * max(peaks)) or 1
        axes.set_ylim(0, min(top, 1.05) if name in SHARES else top)
        axes.grid(True, axis="y")
        set_title(axes, label(_panel_title(panel), 40))
        axes.set(xlabel=FIELDS[sweep.x].metadata["label"], ylabel=measure.axis)

    def adjust(figure: Figure, legend_share: float) -> None:
        for at, axes in enumerate(figure.axes):
            if at + columns < len(panels):
                axes.set_xlabel("")
            if at % columns:
                axes.set_ylabel("")
        # Fixed margins, since Matplotlib's own layout takes longer than a quick sweep's points.
        below = 0.5 if _is_numeric(sweep) else 1.0
        bottom, top = legend_share + below / height, 1 - 0.3 / height
        figure.subplots_adjust(0.75 / width, bottom, 1 - 0.2 / width, top, 0.25, below * 0.6)

    def legend() -> list[Line2D]:
        # The space keeps Matplotlib from hiding a name that starts with an underscore.
        lines = [Line2D([], [], label=f" {label(c, 32)}", **style) for c, style in styles.items()]
        model = Line2D([], [], color=GREY, ls=":", marker="x", label="slot model, same loss")
        return [*lines, model] if beside else lines

    return Drawing(
        (width, height),
        [partial(draw, panel) for panel in panels],
        columns,
        legend=legend,
        legend_columns=min(len(styles) + bool(beside), 5 if width > 10 else 3),
        adjust=adjust,
    )


def _has_values(results: Results, sweep: Sweep, measure: str | None) -> bool:
    return measure is not None and any(
        np.isfinite(results.curve(sweep, panel, curve, measure)).any()
        for panel in sweep.panels
        for curve in sweep.curves
    )


def _styles(sweep: Sweep) -> dict[str, dict[str, Any]]:
    """Curves that differ only in being online share a colour, and the online one is dashed.

    Markers are see-through and each line is thinner than the last, so coinciding curves show.
    """
    families: dict[object, int] = {}
    styles = {}
    widths = np.linspace(2.2, 1.0, len(sweep.curves)) if len(sweep.curves) > 1 else [1.3]
    for (curve, values), width in zip(sweep.curves.items(), widths, strict=True):
        family = frozenset(pair for pair in values.items() if pair[0] != "online")
        number = families.setdefault(family, len(families))
        styles[curve] = {
            "color": COLOURS[number],
            "marker": MARKERS[number],
            "markerfacecolor": "none" if values.get("online") else COLOURS[number] + _TINT,
            "markersize": 3 + 1.5 * width,
            "linewidth": width,
            "linestyle": "--" if values.get("online") else "-",
        }
    return styles


def _is_numeric(sweep: Sweep) -> bool:
    return not isinstance(sweep.x_values[0], str | bool)


def _draw_curve(axes: Any, sweep: Sweep, values: Floats, style: dict[str, Any]) -> float:
    """Draw one curve, and return its highest mean."""
    mean, margin = mean_and_margin(values)
    if _is_numeric(sweep):
        order = np.argsort(sweep.x_values)
        x, mean, margin = np.array(sweep.x_values)[order], mean[order], margin[order]
    else:
        # Names have no order, so no line joins them.
        x, style = np.arange(len(mean)), style | {"linestyle": "none"}
    axes.plot(x, mean, **style)
    # One line with gaps draws all the bars, many times faster than `errorbar`.
    ends = np.column_stack([mean - margin, mean + margin, np.full_like(mean, np.nan)])
    axes.plot(np.repeat(x, 3), ends.ravel(), color=style["color"], lw=0.7, marker="_", ms=4)
    return float(np.nan_to_num(mean).max())


def _mark_x(axes: Any, sweep: Sweep) -> None:
    if not _is_numeric(sweep):
        names = [label(shown(value), 20) for value in sweep.x_values]
        axes.set_xticks(range(len(names)), names, rotation=30, ha="right", **AS_WRITTEN)
        axes.set_xlim(-0.5, len(names) - 0.5)
        return
    x = np.array(sweep.x_values)
    # Points without a value keep their place.
    axes.update_datalim(np.column_stack([x, np.zeros_like(x)]))
    if x.min() > 0 and x.max() >= 100 * x.min():
        axes.set_xscale("log")
        # The default labels are written as mathematics, which is turned off.
        axes.xaxis.set_major_formatter("{x:g}")
    elif len(x) <= 6 and (len(x) == 1 or np.diff(np.sort(x)).min() >= np.ptp(x) / 8):
        axes.set_xticks(x)
    else:
        axes.xaxis.set_major_locator(
            MaxNLocator(6, integer=x.dtype.kind == "i", steps=[1, 2, 4, 5, 10])
        )


def _panel_title(panel: Values) -> str:
    return ", ".join(
        (f"Zipf {shown(value)}" if value else "uniform")
        if name == "zipf"
        else f"{_SYMBOLS.get(name, name)} = {shown(value)}"
        for name, value in panel.items()
    )
