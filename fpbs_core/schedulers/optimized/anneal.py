"""Simulated annealing in a window of the cycle. Forecasts choose each move; real routes judge it.

A move is a chain in which each item takes the next one's cell: a swap, a ring of three, or a new
copy that pushes another out, directly or by way of a third.
"""

import numpy as np
from numba import njit

from fpbs_core.routes.table import EMPTY
from fpbs_core.schedulers.optimized import state as s
from fpbs_core.schedulers.optimized.moves import NEW, TARGET, try_move
from fpbs_core.schedulers.optimized.state import State
from fpbs_core.schedulers.optimized.window import IMPOSSIBLE, Window, draw, survey, survey_new

_NEW_COPY_SHARE = 0.2
# An item with more than this many times the mean demand is dear to move, so is tried less often.
_BUSY = 2.0


@njit(cache=True, nogil=True, error_model="numpy")
def anneal(
    state: State, window: Window, hot: float, cold: float, budget: int, rng: np.random.Generator
) -> None:
    """Cool from `hot` to `cold`, in request-slots, in `budget` steps of work."""
    table, row, cells, items = window.table, window.row, window.cells, state.items
    size, base = len(cells), window.first_slot * state.channels
    move = np.empty((3, 3), np.int64)
    touched = np.empty(len(state.clients), np.int64)
    saved_keys = np.empty(len(state.wants), np.int64)
    work, turn = 0, int(rng.random() * size)
    while work < budget:
        heat = hot * (cold / hot) ** (work / budget)
        work += 20
        if rng.random() < _NEW_COPY_SHARE:
            item = int(rng.random() * len(items))
            work += survey_new(state, window, item)
            a = draw(rng, row, window.clearing, cells, item, heat, 0.0)
            if a < 0:
                continue
            work += survey(state, window, a)
            b = c = window.exits[a]
            expected, count = row[a] + window.clearing[a], 1 if b == a else 2
        else:
            a = turn = (turn + 1) % size
            if cells[a] == EMPTY:
                continue
            demand = items[cells[a], s.TO] - items[cells[a], s.FROM]
            if rng.random() * demand * len(items) > _BUSY * len(state.wants):
                continue
            work += survey(state, window, a) + size
            for cell in range(size):
                row[cell] = table[cell, a]
            b = draw(rng, table[a], row, cells, cells[a], heat, 0.0)
            if b < 0:
                continue
            work += survey(state, window, b)
            item, expected, count = cells[b], table[a, b] + table[b, a], 2
            row[a] = IMPOSSIBLE
            c = draw(rng, table[b], row, cells, item, heat, float(table[b, a]))
            if c >= 0 and cells[c] != cells[a]:
                work += survey(state, window, c)
                if table[a, b] + table[b, c] + table[c, a] < expected:
                    item, expected, count = cells[c], table[a, b] + table[b, c] + table[c, a], 3
        allowance = heat * rng.standard_exponential()
        if expected > allowance:
            continue
        move[0, TARGET], move[1, TARGET], move[2, TARGET] = base + a, base + b, base + c
        move[0, NEW], move[1, NEW], move[2, NEW] = item, cells[a], cells[b]
        made, spent = try_move(state, move[:count], allowance, touched, saved_keys)
        work += spent
        for link in range(count if made else 0):
            work += survey(state, window, move[link, TARGET] - base)
