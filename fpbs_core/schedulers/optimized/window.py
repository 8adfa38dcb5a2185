"""The forecasts for a run of slots. Cells count from the window's first."""

from typing import NamedTuple

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.routes.table import EMPTY
from fpbs_core.schedulers.optimized import state as s
from fpbs_core.schedulers.optimized.forecast import Costs, Scratch, forecast
from fpbs_core.schedulers.optimized.state import State, kernel

IMPOSSIBLE = 1e30


class Window(NamedTuple):
    """Each cell's forecasts are as old as its last survey. `cells` is a view of the state's.

    `table[a, b]` is the cost of moving the copy in a to b, and `drops[a]` that of dropping it.
    `clearing[a]` is the cheaper of that and of moving it onto `exits[a]`, whose copy is dropped.
    """

    first_slot: int
    cells: Ints
    table: Costs
    drops: Costs
    clearing: Costs
    exits: Ints
    row: Costs
    scratch: Scratch

    @classmethod
    def of(cls, state: State, first_slot: int, slots: int) -> "Window":
        """A window that is yet to be surveyed."""
        cells = state.cells[first_slot * state.channels :][: slots * state.channels]
        drops, clearing, row = (np.full(len(cells), IMPOSSIBLE, np.float32) for _ in range(3))
        table = np.empty((len(cells), len(cells)), np.float32)
        exits = np.arange(len(cells))
        return cls(first_slot, cells, table, drops, clearing, exits, row, Scratch.of(state))


@kernel
def survey(state: State, window: Window, cell: int) -> int:
    """Renew a cell's forecasts. Returns the work done."""
    item, costs, drops = window.cells[cell], window.table[cell], window.drops
    window.exits[cell] = cell
    if item == EMPTY:
        drops[cell] = window.clearing[cell] = 0
        for other in range(len(costs)):
            costs[other] = 0
        return len(costs) // 8
    place = window.first_slot * state.channels + cell
    loss, work = forecast(state, window.scratch, item, place, window.first_slot, costs)
    is_only = state.items[item, s.END] - state.items[item, s.FIRST] == 1
    least = drops[cell] = np.float32(IMPOSSIBLE if is_only else loss)
    for other in range(len(costs)):
        if costs[other] + drops[other] < least and window.cells[other] != item:
            window.exits[cell], least = other, costs[other] + drops[other]
    window.clearing[cell] = least
    return work + len(costs) // 4


@kernel
def survey_all(state: State, window: Window) -> int:
    """Survey every cell. Returns the work done."""
    work = 0
    for cell in range(len(window.cells)):
        work += survey(state, window, cell)
    return work


@kernel
def survey_new(state: State, window: Window, item: int) -> int:
    """Put in `row` the cost of one more copy of `item`, where it would help. Returns the work."""
    row = window.row
    work = forecast(state, window.scratch, item, np.int64(-1), window.first_slot, row)[1]
    is_full = state.items[item, s.END] == state.items[item, s.LIMIT]
    for cell in range(len(row)):
        if row[cell] >= 0 or is_full:
            row[cell] = IMPOSSIBLE
    return work + len(row) // 4


@kernel
def draw(
    rng: np.random.Generator,
    first: Costs,
    second: Costs,
    cells: Ints,
    item: int,
    heat: float,
    staying: float,
) -> int:
    """A cell without `item`, at Boltzmann's odds for the cost `first + second`, or -1 to stay."""
    best, best_score = -1, staying + heat * np.log(-np.log(1 - rng.random()))
    for cell in range(len(first)):
        cost = first[cell] + second[cell]
        if cost < best_score + 4 * heat and cells[cell] != item:
            score = cost + heat * np.log(-np.log(1 - rng.random()))
            if score < best_score:
                best, best_score = cell, score
    return best
