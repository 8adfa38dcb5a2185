"""Several runs, one to a row: their means, their losses and their SNRs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fpbs_testbed.report.figures.access import add_seconds
from fpbs_testbed.report.figures.style import INK, label


class Bar(NamedTuple):
    """A run's value, any interval about it, and any value that the slot model has for it."""

    name: str
    colour: str
    value: float | None
    interval: Sequence[float] | None = None
    model: float | None = None


def draw_bars(
    axes: Any,
    bars: Sequence[Bar],
    title: str,
    digits: int = 2,
    slot_seconds: float | None = None,
    is_named: bool = True,
) -> None:
    for row, bar in enumerate(bars):
        if bar.value is None:
            continue
        axes.barh(row, bar.value, 0.6, color=bar.colour, alpha=0.55)
        if bar.interval:
            axes.plot(bar.interval, [row] * 2, "|-", color=INK, ms=8, label="95% interval")
        if bar.model is not None:
            axes.plot(bar.model, row - 0.36, "v", color=INK, ms=5, label="slot model")
        end = max(bar.value, *(bar.interval or ()), 0)
        text = f"{bar.value:,.{digits}f}"
        axes.annotate(text, (end, row), (6, 0), textcoords="offset points", va="center")
    axes.set_yticks(range(len(bars)), [label(bar.name, 40) * is_named for bar in bars])
    axes.set(xlabel=title, ylim=(len(bars) - 0.5, -0.7), axisbelow=True)
    axes.margins(x=0.15)
    if not any(bar.value for bar in bars):
        axes.set_xlim(0, 1)
    axes.grid(True, axis="x")
    if slot_seconds:
        add_seconds(axes, slot_seconds)
    if handles := {line.get_label(): line for line in axes.lines}:
        axes.legend(handles=list(handles.values()), loc="upper left", bbox_to_anchor=(1, 1))
