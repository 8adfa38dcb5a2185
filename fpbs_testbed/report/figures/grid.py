"""The schedule's grid, with one client's way through it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from fpbs_core import Cell
from fpbs_testbed.report.figures.drawing import Drawing
from fpbs_testbed.report.figures.style import AS_WRITTEN, BLUE, INK, RED, label

DETAIL_SLOTS = 28
_EMPTY, _ITEM, _INDEX, _WANTED, _RECEIVED = "#ffffff", "#e9ecf0", "#f6efd9", "#bcdcf2", BLUE
_DEAF: dict[str, Any] = {"facecolor": RED, "alpha": 0.22, "linewidth": 0}


@dataclass(frozen=True)
class Walk:
    """What was on air, and what one client did. Channel 0 is the index.

    `tuner` gives the channel in each slot, or None in a slot that is lost to a switch.
    """

    channels: int
    slots: range
    on_air: Mapping[Cell, str]
    received: Sequence[Cell]
    tuner: Mapping[int, int | None]


def tuner_of(route: Sequence[Cell], switch_delay: int) -> dict[int, int | None]:
    """The tuner of a client that leaves each channel as soon as it can."""
    tuner: dict[int, int | None] = {cell.slot: cell.channel for cell in route[:1]}
    for before, after in pairwise(route):
        deaf = switch_delay if before.channel != after.channel else 0
        for slot in range(before.slot + 1, after.slot + 1):
            tuner[slot] = None if slot <= before.slot + deaf else after.channel
    return tuner


def grid_drawing(walk: Walk, title: str) -> Drawing:
    """The whole walk, and if that is too long for names, its busiest part below it."""
    parts = [walk.slots]
    if len(walk.slots) > DETAIL_SLOTS:
        parts.append(_busiest(walk))

    def draw(slots: range, axes: Any) -> None:
        draw_grid(axes, walk, slots)
        if slots is not walk.slots:
            axes.set_title(f"Slots {slots[0]:,} to {slots[-1]:,} in detail", loc="left")

    width = max(6.5, 1.2 + 0.36 * len(parts[-1]))
    return Drawing(
        (width, 0.7 + len(parts) * (0.7 + 0.3 * (walk.channels + 1))),
        [partial(draw, slots) for slots in parts],
        title=label(title, 110),
        legend=grid_legend if walk.tuner else None,
        # The index's row has no names to hide.
        legend_place=("upper right", 4),
    )


def grid_legend() -> list[Any]:
    """What the grid's colours mean."""
    return [
        Patch(facecolor=_RECEIVED, label="received"),
        Patch(facecolor=_WANTED, label="other copy"),
        Line2D([], [], color=INK, label="tuner"),
        Patch(**_DEAF, label="deaf while switching"),
    ]


def draw_grid(axes: Any, walk: Walk, slots: range) -> None:
    """Draw these slots, with the items' names if there is room."""
    named = len(slots) <= DETAIL_SLOTS
    wanted = {walk.on_air.get(cell) for cell in walk.received}
    received = set(walk.received)
    kinds = np.zeros((walk.channels + 1, len(slots)), int)
    kinds[0] = 2
    for cell, item in walk.on_air.items():
        if cell.slot in slots:
            kind = 4 if cell in received else 3 if item in wanted else 1
            kinds[cell.channel, cell.slot - slots.start] = kind
            if named:
                _name_cell(axes, cell, item, "white" if kind == 4 else INK)
    axes.pcolormesh(
        np.arange(slots.start, slots.stop + 1) - 0.5,
        np.arange(walk.channels + 2) - 0.5,
        kinds,
        cmap=ListedColormap([_EMPTY, _ITEM, _INDEX, _WANTED, _RECEIVED]),
        vmin=0,
        vmax=4,
        edgecolors="white" if named else "none",
        linewidth=0.8,
        rasterized=not named,
    )
    _draw_tuner(axes, walk, slots)
    if not named:
        inside = [cell for cell in walk.received if cell.slot in slots]
        axes.plot([c.slot for c in inside], [c.channel for c in inside], "s", color=BLUE, ms=5)
    axes.set(xlim=(slots.start - 0.5, slots.stop - 0.5), ylim=(walk.channels + 0.5, -0.5))
    axes.set_yticks(range(walk.channels + 1), ["index", *map(str, range(1, walk.channels + 1))])
    axes.xaxis.set_major_locator(MaxNLocator(14, integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel="Slot", ylabel="Channel")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _name_cell(axes: Any, cell: Cell, item: str, colour: str) -> None:
    lines = wrap(label(item), 8, break_long_words=False)
    lines = [label(line, 8) for line in (*lines[:1], " ".join(lines[1:])) if line]
    size = 7.5 if len(item) <= 5 else 5
    text = "\n".join(lines)
    axes.text(
        cell.slot,
        cell.channel,
        text,
        ha="center",
        va="center",
        size=size,
        color=colour,
        **AS_WRITTEN,
    ).set_in_layout(False)


def _draw_tuner(axes: Any, walk: Walk, slots: range) -> None:
    """A line along the foot of each cell that the tuner is on, clear of the name."""
    steps = sorted(walk.tuner.items())
    heard = [(slot, channel) for slot, channel in steps if channel is not None]
    xs = [slot + side for slot, _ in heard for side in (-0.5, 0.5)]
    axes.plot(xs, np.repeat([channel + 0.42 for _, channel in heard], 2), color=INK, lw=1.4)
    deaf = [(slot - 0.5, 1) for slot, channel in steps if channel is None and slot in slots]
    axes.broken_barh(deaf, (-0.5, walk.channels + 1), **_DEAF)


def _busiest(walk: Walk) -> range:
    last = walk.slots.stop - DETAIL_SLOTS
    starts = [min(max(cell.slot - 2, walk.slots.start), last) for cell in walk.received]
    windows = [range(start, start + DETAIL_SLOTS) for start in starts or [walk.slots.start]]
    return max(windows, key=lambda window: sum(cell.slot in window for cell in walk.received))
