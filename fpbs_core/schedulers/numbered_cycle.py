"""A cycle in numbers, as the array-based schedulers build it."""

from typing import NamedTuple

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.problem import Problem
from fpbs_core.routes.table import name_grid
from fpbs_core.schedule import SURE_ITEMS, Cell, Schedule


class NumberedCycle(NamedTuple):
    """`grid` has shape (slots, channels). `routes` has shape (2, entries of the batch's items).

    It holds a route from the start for each group: channels, then slots, both counted from 1.
    """

    grid: Ints
    routes: Ints

    def finishes(self, first: Ints) -> Ints:
        """The last slot of each group's route."""
        return np.maximum.reduceat(self.routes[1], first[:-1])

    def schedule(self, problem: Problem) -> Schedule:
        """The same cycle in names."""
        batch = problem._batch
        known = tuple(
            tuple(map(Cell, *self.routes[:, batch.first[group] : batch.first[group + 1]].tolist()))
            for group in np.flatnonzero(batch.sizes > SURE_ITEMS)
        )
        return Schedule(name_grid(self.grid, batch.names), problem.switch_delay, known)
