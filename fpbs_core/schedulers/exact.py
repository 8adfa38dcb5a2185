"""The conflict-free cycle with the least mean access time from the start, by MILP."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_matrix

from fpbs_core.arrays import Ints
from fpbs_core.errors import InputError
from fpbs_core.problem import Problem
from fpbs_core.routes.access import RouteFinder
from fpbs_core.routes.table import EMPTY, name_grid
from fpbs_core.schedule import Schedule
from fpbs_core.schedulers.optimized.scheduler import optimized

MAX_WANTED_ITEMS = 24
MAX_CHOICES = 400
_MAX_NODES = 20_000
_OPTIMAL, _INFEASIBLE = 0, 2


def exact(problem: Problem) -> Schedule:
    """Find the optimum below the `optimized` cycle, or prove that cycle optimal."""
    batch = problem._batch
    if problem.tune_in != "start":
        raise InputError("exact is for `tune_in` start only: use optimized")
    if len(batch.items) > MAX_WANTED_ITEMS:
        raise InputError(
            f"exact takes up to {MAX_WANTED_ITEMS} items in all distinct requests together, "
            f"and these have {len(batch.items):,}: use optimized"
        )
    known = optimized(replace(problem, effort=1.0))
    total = int(RouteFinder.of(known, batch).from_start()[0] @ batch.weights)
    return solve_below(problem, total) or known


def solve_below(problem: Problem, total_slots: int) -> Schedule | None:
    """The optimal cycle if its access times add up to less than `total_slots`, or else None."""
    batch = problem._batch
    slack = total_slots - 1 - int(batch.sizes @ batch.weights)
    if slack < 0:
        return None
    # No group ends before its size, so none can end later than this in such a cycle.
    horizons = batch.sizes + slack // batch.weights
    # With a channel for each group all end at their sizes, so more channels cannot help.
    channels = min(problem.channels, len(batch.weights))
    choices = int(horizons @ batch.sizes) * channels
    if choices > MAX_CHOICES:
        raise InputError(
            f"exact takes up to {MAX_CHOICES:,} choices of a cell for a request's item, "
            f"and this has {choices:,}: use fewer requests or channels, or use optimized"
        )
    program = _Program()
    sent = program.variables(horizons.max(), channels, len(batch.names))
    for cell in sent.reshape(-1, len(batch.names)):
        program.at_most(1, cell)
    waits = [_add_group(program, problem, sent[:end], group) for group, end in enumerate(horizons)]
    costs = np.zeros(program.count)
    for waiting, weight in zip(waits, batch.weights, strict=True):
        costs[waiting] = weight
    result = milp(
        costs,
        constraints=[program.constraint(), LinearConstraint(costs, -np.inf, total_slots - 1)],
        integrality=np.ones(program.count),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "node_limit": _MAX_NODES},
    )
    if result.status == _INFEASIBLE:
        return None
    if result.status != _OPTIMAL:
        raise InputError(f"exact has no proof after {_MAX_NODES:,} branches: use optimized")
    length = max(round(result.x[waiting].sum()) for waiting in waits)
    is_sent = result.x[sent[:length]] > 0.5
    grid = np.full((length, problem.channels), EMPTY)
    grid[:, :channels] = np.where(is_sent.any(2), is_sent.argmax(2), EMPTY)
    return Schedule(name_grid(grid, batch.names), problem.switch_delay)


class _Program:
    """Binary variables, and rows of the form sum(plus) - sum(minus) <= limit."""

    def __init__(self) -> None:
        self.count = 0
        self._terms: list[tuple[int, int, int]] = []
        self._limits: list[int] = []

    def variables(self, *shape: int) -> Ints:
        first, self.count = self.count, self.count + int(np.prod(shape))
        return np.arange(first, self.count).reshape(shape)

    def at_most(self, limit: int, plus: Iterable[Any], minus: Iterable[Any] = ()) -> None:
        row = len(self._limits)
        self._terms += [(row, v, 1) for v in plus] + [(row, v, -1) for v in minus]
        self._limits.append(limit)

    def constraint(self) -> LinearConstraint:
        rows, columns, signs = np.array(self._terms, np.int32).T
        matrix = coo_matrix((signs, (rows, columns)), (len(self._limits), self.count))
        return LinearConstraint(matrix, -np.inf, self._limits)


def _add_group(program: _Program, problem: Problem, sent: Ints, group: int) -> Ints:
    """Give the group a route. Returns its variables for "is still waiting in this slot"."""
    batch = problem._batch
    items = batch.items[batch.first[group] : batch.first[group + 1]]
    slots, channels = sent.shape[:2]
    taken, waiting = program.variables(slots, channels, len(items)), program.variables(slots)
    for take, send in zip(taken.flat, sent[:, :, items].flat, strict=True):
        program.at_most(0, [take], [send])
    # Channels are interchangeable, so number them as the groups' first items come to use them.
    program.at_most(0, taken[:, group + 1 :, 0].flat)
    for position in range(len(items)):
        program.at_most(-1, [], taken[:, :, position].flat)
        for slot in range(slots):
            program.at_most(0, taken[slot:, :, position].flat, [waiting[slot]])
    for slot in range(slots):
        program.at_most(0, taken[slot].flat, [waiting[slot]])
        ahead = range(slot + 1, min(slots, slot + 1 + problem.switch_delay))
        for later, channel in product(ahead, range(channels)):
            for one, other in ((slot, later), (later, slot))[: 1 + (channels > 2)]:
                elsewhere = np.delete(taken[other], channel, 0)
                program.at_most(0, [*taken[one, channel], *elsewhere.flat], [waiting[slot]])
    return waiting
