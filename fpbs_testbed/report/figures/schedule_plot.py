"""The picture that `fpbs schedule --plot` writes."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from fpbs_core import Cell, FpStarTree, InputError, Schedule
from fpbs_core.errors import writing
from fpbs_testbed.report.figures.grid import (
    DETAIL_SLOTS,
    Walk,
    draw_grid,
    grid_drawing,
    grid_legend,
    tuner_of,
)
from fpbs_testbed.report.figures.style import add_legend, house_style, label, new_figure, render
from fpbs_testbed.report.figures.tree import MAX_TREE_NODES, draw_tree, tree_legend, tree_rows


def check_plot_path(path: Path) -> None:
    """Raise InputError unless a picture can be written to `path`."""
    if path.suffix.lower() not in (".svg", ".pdf", ".png"):
        raise InputError(f"cannot draw to {path}: end its name in .svg, .pdf or .png")
    if not path.parent.is_dir():
        raise InputError(f"cannot draw to {path}: make the folder {path.parent} first")


def plot_schedule(
    path: Path,
    schedule: Schedule,
    routes: Sequence[Sequence[Cell]],
    *,
    request: int = 1,
    tree: FpStarTree | None = None,
    title: str = "",
) -> list[str]:
    """Draw the grid with one request's route, and the tree if it is small. Returns notes."""
    check_plot_path(path)
    if not 1 <= request <= len(routes):
        raise InputError(f"there is no request {request} to draw: use 1 to {len(routes):,}")
    route = routes[request - 1]
    # A request in conflict runs on into the next cycle.
    slots = range(1, max(schedule.cycle_length, route[-1].slot) + 1)
    tuner = tuner_of(route, schedule.switch_delay)
    walk = Walk(schedule.channels, slots, cells_of(schedule, slots), route, tuner)
    title = f"{title}: the route of request {request}" if title else f"Route of request {request}"
    notes = []
    if tree and (len(slots) > DETAIL_SLOTS or sum(1 for _ in tree) > MAX_TREE_NODES):
        tree = None
        notes.append(
            f"The FP*-tree is drawn for up to {DETAIL_SLOTS} slots and {MAX_TREE_NODES} nodes. "
            "--tree prints a larger one."
        )
    with house_style(), writing(path):
        figure = _with_tree(walk, tree, title) if tree else grid_drawing(walk, title).fill(Figure())
        path.write_bytes(render(figure, path.suffix[1:].lower()))
    return notes


def cells_of(schedule: Schedule, slots: range) -> dict[Cell, str]:
    """The items in these slots of a cycle that repeats."""
    return {
        Cell(channel, slot): item
        for channel, row in enumerate(schedule.grid, 1)
        for slot in slots
        if (item := row[(slot - 1) % len(row)]) is not None
    }


def _with_tree(walk: Walk, tree: FpStarTree, title: str) -> Figure:
    heights = [0.3 * (walk.channels + 1), 0.3 * (max(tree_rows(tree).values()) + 1.2)]
    figure = new_figure(max(6.5, 1.6 + 0.4 * len(walk.slots)), 2.1 + sum(heights))
    above, below = figure.subplots(2, height_ratios=heights, sharex=True)
    draw_grid(above, walk, walk.slots)
    draw_tree(below, tree)
    above.tick_params(labelbottom=True)
    below.set_xlim(-0.5, walk.slots.stop - 0.5)
    figure.suptitle(label(title, 80))
    add_legend(figure, grid_legend() + tree_legend(), 4)
    return figure
