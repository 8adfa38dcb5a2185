"""A schedule as the route kernels read it: the copies of each item, in order of slot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.batch import Batch, sorted_within
from fpbs_core.errors import InputError
from fpbs_core.schedule import Schedule

EMPTY = -1


class CopyTable(NamedTuple):
    """Item i is in the cells `first[i]` to `first[i + 1] - 1`. Channels and slots count from 1."""

    first: Ints
    channels: Ints
    slots: Ints
    cycle_length: int
    switch_delay: int


def number_grid(schedule: Schedule, names: Sequence[str]) -> Ints:
    """The grid as item numbers, shape (slots, channels). Items that nobody wants count as EMPTY."""
    number: dict[str | None, int] = {name: item for item, name in enumerate(names)}
    rows = [[number.get(name, EMPTY) for name in row] for row in schedule.grid]
    grid = np.array(rows, np.int64).T.copy()
    missing = np.setdiff1d(np.arange(len(names)), grid)
    if len(missing):
        raise InputError(
            f"the schedule never sends {names[missing[0]]!r}: schedule every requested item"
        )
    return grid


def name_grid(grid: Ints, names: Sequence[str]) -> tuple[tuple[str | None, ...], ...]:
    """The inverse of `number_grid`."""
    lookup = [*names, None]
    return tuple(tuple(map(lookup.__getitem__, row)) for row in grid.T.tolist())


def copy_table(grid: Ints, switch_delay: int) -> CopyTable:
    """Tabulate a numbered grid that holds every item."""
    cells = np.flatnonzero(grid != EMPTY)
    items = grid.ravel()[cells]
    slots, channels = np.divmod(cells[np.argsort(items, kind="stable")], grid.shape[1])
    first = np.concatenate([[0], np.cumsum(np.bincount(items))])
    return CopyTable(first, channels + 1, slots + 1, len(grid), switch_delay)


def rarest_first(batch: Batch, table: CopyTable) -> Ints:
    """`batch.items`, with the items that have the fewest copies first in each group."""
    by_rarity = np.argsort(np.diff(table.first), kind="stable")
    return by_rarity[sorted_within(batch.first, np.argsort(by_rarity)[batch.items])]
