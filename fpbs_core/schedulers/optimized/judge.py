"""Scores rival cycles for random tune-in quickly, all on the same sample of the requests."""

import numpy as np
from numpy.typing import NDArray

from fpbs_core.arrays import Ints
from fpbs_core.batch import Batch
from fpbs_core.routes.access import RouteFinder
from fpbs_core.routes.evaluation import histogram_mean
from fpbs_core.schedule import SURE_ITEMS
from fpbs_core.schedulers.optimized import state as s
from fpbs_core.schedulers.optimized.clients import route_all

_TUNE_INS = 8
# Even the annealer's routes take too long to find from nothing for a request of more items.
MAX_ROUTED_ITEMS = 128


class Judge:
    """Small requests take their best routes from every slot.

    For large ones that search can take seconds, so they take the annealer's routes from a few.
    """

    def __init__(self, batch: Batch, delay: int, groups: int, rng: np.random.Generator) -> None:
        is_taken = rng.permutation(len(batch.weights)) < groups
        is_taken[np.argmin(batch.sizes)] = True
        is_taken &= batch.sizes <= MAX_ROUTED_ITEMS
        self._small = _subset(batch, is_taken & (batch.sizes <= SURE_ITEMS))
        self._large = _subset(batch, is_taken & (batch.sizes > SURE_ITEMS))
        self._delay = delay

    def mean_slots(self, grid: Ints) -> float:
        """An estimate of `random_tune_in`."""
        small, large = len(self._small.group_of), len(self._large.group_of)
        total = 0.0
        if small:
            finder = RouteFinder(grid, self._delay, self._small)
            total += small * histogram_mean(finder.tune_in_histogram())
        if large:
            rng = np.random.default_rng(0)
            clients = spread_clients(self._large, grid, self._delay, _TUNE_INS, rng).clients
            waits = clients[:, s.FINISH] + self._delay + 2
            total += float(waits @ clients[:, s.WEIGHT]) / _TUNE_INS
        return total / (small + large)


def spread_clients(
    batch: Batch, grid: Ints, delay: int, tune_ins: int, rng: np.random.Generator
) -> s.State:
    """Routes for each group from this many evenly spread slots, at an offset of its own."""
    groups = np.arange(len(batch.weights))
    offsets = rng.integers(0, len(grid), (len(groups), 1))
    starts = (np.arange(tune_ins) * len(grid) + offsets) // tune_ins
    state = s.build_state(batch, grid, delay, np.repeat(groups, tune_ins), starts.ravel())
    route_all(state)
    return state


def _subset(batch: Batch, is_taken: NDArray[np.bool_]) -> Batch:
    """Some of the groups, with the items numbered as before."""
    weights = batch.weights[is_taken]
    first = np.concatenate([[0], np.cumsum(batch.sizes[is_taken])])
    group_of = np.repeat(np.arange(len(weights)), weights)
    return Batch(batch.names, first, batch.items[is_taken[batch.owners]], weights, group_of)
