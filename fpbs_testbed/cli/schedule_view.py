"""A schedule, its routes and FPBS's tables as text for the terminal."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len

from fpbs_core import Evaluation, FpStarTree, Schedule, build_index
from fpbs_core.batch import Requests
from fpbs_core.schedule import SURE_ITEMS
from fpbs_core.schedulers.fpbs.backbone import Backbone
from fpbs_core.schedulers.fpbs.sorting import sort_requests
from fpbs_testbed.cli.output import printable

ACCESS_TIMES = ("span", "from_start", "random_tune_in")
_SHOWN_ROUTES = 5


def one_line(name: str) -> str:
    """A user's name, safe for one cell of a table."""
    return printable(name).replace("\n", "\\n")


def table_lines(rows: Sequence[Sequence[str]], *, numeric: bool = False) -> list[str]:
    """Align columns. With `numeric`, all but the first are aligned on the right."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        gaps = [" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)]
        cells = [
            gap + text if numeric and column else text + gap
            for column, (text, gap) in enumerate(zip(row, gaps, strict=True))
        ]
        lines.append("  ".join(cells).rstrip())
    return lines


def grid_lines(schedule: Schedule, slots: int, width: int) -> Iterator[str]:
    """The first slots, in blocks that fit `width`, with the slots that the index announces."""
    head = ["slot", *(f"c{c}" for c in range(1, schedule.channels + 1)), "index"]
    block, used = [head], len("index")
    for entry in build_index(schedule, ()).entries[:slots]:
        items = (row[entry.slot - 1] for row in schedule.grid)
        names = ("." if item is None else one_line(item) for item in items)
        column = [str(entry.slot), *names, f">{entry.announced_slot}"]
        needed = 2 + max(map(cell_len, column))
        if used + needed > width and len(block) > 1:
            yield from [*table_lines(list(zip(*block, strict=True))), ""]
            block, used = [head], len("index")
        block.append(column)
        used += needed
    if slots:
        yield from table_lines(list(zip(*block, strict=True)))
    if slots < schedule.cycle_length:
        yield f"... and {schedule.cycle_length - slots:,} more slots: see --show-slots or --json."


def route_lines(schedule: Schedule, evaluation: Evaluation) -> Iterator[str]:
    """The first requests' routes."""
    yield "Routes, as item (channel, slot):"
    for number, route in enumerate(evaluation.routes[:_SHOWN_ROUTES], 1):
        items = (schedule.grid[c - 1][(slot - 1) % schedule.cycle_length] for c, slot in route)
        stops = (f"{one_line(str(i))} (c{c}, {s})" for i, (c, s) in zip(items, route, strict=True))
        yield f"q{number}  {' > '.join(stops)}"
    if len(evaluation.routes) > _SHOWN_ROUTES:
        yield f"... and {len(evaluation.routes) - _SHOWN_ROUTES:,} more: see --json."


def access_lines(evaluation: Evaluation, slot_seconds: float) -> Iterator[str]:
    """The three access times, and what qualifies them."""
    rows = [["Access time", "mean slots", "p50", "p95", "max", "mean seconds"]]
    for name in ACCESS_TIMES:
        time = getattr(evaluation, name)
        slots = [f"{time.mean:.2f}", str(time.p50), str(time.p95), str(time.max)]
        rows.append([name, *slots, f"{time.mean * slot_seconds:.4f}"])
    yield from table_lines(rows, numeric=True)
    yield f"On the best route, with slots of {slot_seconds * 1e3:.4g} ms."
    if evaluation.conflicts:
        yield f"{evaluation.conflicts:,} requests are in conflict, and pay for the extra cycles."
    if evaluation.unproven:
        yield (
            f"{evaluation.unproven:,} requests of more than {SURE_ITEMS} items had a bounded "
            "search: a better route may exist for them."
        )


def stage_lines(requests: Requests, channels: int, switch_delay: int) -> Iterator[str]:
    """The paper's Table II, then its query table after each step of the backbone."""
    table = sort_requests(requests)
    positions = range(len(requests))
    rows = [["Query", "Requested", "Sorted", "f_q"]]
    for q in positions:
        names = map(_listed, (requests[q], table.requests[q]))
        rows.append([f"q{q + 1}", *names, f"{table.average_frequency(q):.3g}"])
    yield from ["Stage I", *table_lines(rows), ""]
    backbone = Backbone(FpStarTree(channels, switch_delay), table)
    for handled in backbone.grow():
        rows = [["Query", "Unhandled", "In the backbone", "f_q"]]
        for q in positions:
            unhandled, added, frequency = backbone.row(q)
            rows.append([f"q{q + 1}", _listed(unhandled), _listed(added), f"{frequency:.3g}"])
        yield from [f"Stage II, after q{handled + 1}", *table_lines(rows), ""]


def _listed(items: Sequence[str]) -> str:
    return ", ".join(map(one_line, items)) or "-"
