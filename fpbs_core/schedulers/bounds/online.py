"""A lower bound on the mean latency of any online schedule, even one that knows the future."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_core.batch import Requests

# Prices of a cell, in slots of waiting, and how long after the last request cells have a price.
# Each pair gives a bound, and the best is taken.
_PRICES = np.array([0, *np.geomspace(0.2, 2000, 30)])
_HORIZONS = np.array([0, 4, 8, 16, 32, 64, 128, 256])


def latency_bound(
    requests: Requests,
    arrival_slots: Sequence[int],
    parts: Mapping[str, int],
    channels: int,
    switch_delay: int,
) -> float:
    """A request needs a switch and a slot for each part, and waits at least as long as any item.

    So it waits at least a mean of its items' waits, in which we weigh the rare ones most. The limit
    of `channels` cells a slot becomes a price for each cell (a Lagrangian relaxation). Each item
    then chooses its own broadcasts, which dynamic programming does exactly.
    """
    popularity = Counter(chain(*requests))
    waiting: defaultdict[str, list[tuple[int, int, float]]] = defaultdict(list)
    for items, slot in zip(requests, arrival_slots, strict=True):
        alone = switch_delay + 1 + sum(parts[item] for item in items)
        total = sum(1 / popularity[item] for item in items)
        for item in items:
            waiting[item].append((slot, alone, 1 / popularity[item] / total))
    last = max(arrival_slots)
    costs = [_least_cost(np.array(sorted(own)), last, switch_delay) for own in waiting.values()]
    cells = channels * (last + _HORIZONS - min(arrival_slots) + 1)
    return float(np.max(np.sum(costs, axis=0) - np.outer(cells, _PRICES))) / len(requests)


def _least_cost(waiting: Floats, last: int, switch_delay: int) -> Floats:
    """For each horizon and price, the least sum of one item's weighted waits and its broadcasts.

    `waiting` has each request's slot of arrival, the latency that it would have alone, and its
    weight. A broadcast is best timed for the newest request that it serves, or when it is free.
    """

    def served_together(first: int, stop: int, slot: float) -> Floats:
        waits = np.maximum(slot + switch_delay + 2 - arrivals[first:stop], alone[first:stop])
        sums = np.cumsum((waits * weights[first:stop])[::-1])[::-1]
        return np.min(best[first:stop] + sums[:, None], axis=0)

    (arrivals, alone, weights), count = waiting.T, len(waiting)
    best = np.zeros((count + 1, len(_PRICES)))
    # A request whose waiting would cost more than the top price is better served by itself.
    given_up = np.maximum.accumulate(arrivals + alone + _PRICES[-1] / weights)
    for stop, (slot, first) in enumerate(
        zip(arrivals, given_up.searchsorted(arrivals), strict=True)
    ):
        best[stop + 1] = served_together(first, stop + 1, slot) + _PRICES
    free = [served_together(0, count, last + horizon + 1) for horizon in _HORIZONS]
    return np.minimum(best[count], free)
