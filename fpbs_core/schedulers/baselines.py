"""The textbook schedulers. All but the carousel send each item once, and so allow conflicts."""

import heapq

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.problem import Problem
from fpbs_core.routes.table import EMPTY, name_grid
from fpbs_core.schedule import Schedule
from fpbs_core.schedulers.numbered_cycle import NumberedCycle


def flat(problem: Problem) -> Schedule:
    """The items in natural order, cut into one run for each channel."""
    count = len(problem._batch.names)
    cells = _padded(np.arange(count), problem.channels)
    return _named(problem, cells.reshape(problem.channels, -1).T)


def most_requested_first(problem: Problem) -> Schedule:
    """Each slot takes the unsent items that the most requests want."""
    return _slot_by_slot(problem, problem._batch.by_popularity)


def requests_times_wait(problem: Problem) -> Schedule:
    """RxW: an item's requests, times the wait of the oldest one, counted in arrivals."""
    batch = problem._batch
    first, groups = batch.wanted_by
    arrivals = np.unique(batch.group_of, return_index=True)[1]
    waits = len(batch.group_of) - arrivals[groups[first[:-1]]]
    return _slot_by_slot(problem, np.argsort(-batch.frequencies * waits, kind="stable"))


def first_come_first_served(problem: Problem) -> Schedule:
    """Each request in turn has its unsent items sent in a row, on the channel that is free first.

    Dealing them across the channels instead would put a request in conflict with itself.
    """
    rows: list[list[str | None]] = [[] for _ in range(problem.channels)]
    free = [(0, channel) for channel in range(problem.channels)]
    sent: set[str] = set()
    for request in problem.requests:
        channel = free[0][1]
        rows[channel] += [item for item in request if item not in sent]
        sent.update(request)
        heapq.heapreplace(free, (len(rows[channel]), channel))
    length = max(map(len, rows))
    grid = tuple((*row, *[None] * (length - len(row))) for row in rows)
    return Schedule(grid, problem.switch_delay)


def carousel(problem: Problem) -> Schedule:
    """Every channel carries all items, most popular first, each |D| / |C| slots ahead."""
    return numbered_carousel(problem).schedule(problem)


def numbered_carousel(problem: Problem) -> NumberedCycle:
    """The carousel, with the routes that stay on channel 1."""
    batch = problem._batch
    order = batch.by_popularity
    shifts = np.arange(problem.channels) * len(order) // problem.channels
    grid = order[(np.arange(len(order))[:, None] + shifts) % len(order)]
    slots = np.argsort(order)[batch.items] + 1
    return NumberedCycle(grid, np.stack([np.ones_like(slots), slots]))


def _slot_by_slot(problem: Problem, order: Ints) -> Schedule:
    return _named(problem, _padded(order, problem.channels).reshape(-1, problem.channels))


def _padded(order: Ints, channels: int) -> Ints:
    return np.concatenate([order, np.full(-len(order) % channels, EMPTY)])


def _named(problem: Problem, grid: Ints) -> Schedule:
    return Schedule(name_grid(grid, problem._batch.names), problem.switch_delay)
