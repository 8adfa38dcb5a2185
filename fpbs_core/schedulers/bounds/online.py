"""A lower bound on the mean latency of any online schedule, even one that knows the future."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np

from fpbs_core.arrays import Floats, Ints
from fpbs_core.batch import Requests

# Prices of a cell, in slots of waiting. Each gives a bound, and the best is taken.
_PRICES = np.array([0, *np.geomspace(0.5, 5000, 40)])


def latency_bound(
    requests: Requests,
    arrival_slots: Sequence[int],
    parts: Mapping[str, int],
    channels: int,
    switch_delay: int,
) -> float:
    """A request needs a switch and a slot for each part, and must also wait for its rarest item.

    The limit of `channels` cells a slot becomes a price for each cell (a Lagrangian relaxation).
    Each item then chooses its own broadcasts, which dynamic programming does exactly.
    """
    popularity = Counter(chain(*requests))
    waiting: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
    for items, slot in zip(requests, arrival_slots, strict=True):
        alone = switch_delay + 1 + sum(parts[item] for item in items)
        waiting[min(items, key=popularity.__getitem__)].append((slot, alone))
    last = max(arrival_slots)
    costs = [_least_cost(np.array(sorted(own)), last, switch_delay) for own in waiting.values()]
    cells = channels * (last - min(arrival_slots) + 1)
    return float(np.max(np.sum(costs, axis=0) - _PRICES * cells)) / len(requests)


def _least_cost(waiting: Ints, last: int, switch_delay: int) -> Floats:
    """At each price, the least sum of one item's latencies and broadcasts.

    `waiting` has each request's slot of arrival, and the latency that it would have alone.
    A broadcast is best timed for the newest request that it serves. After `last` it is free.
    """

    def served_together(first: int, stop: int, slot: int) -> Floats:
        waits = np.maximum(slot + switch_delay + 2 - arrivals[first:stop], alone[first:stop])
        return np.min(best[first:stop] + np.cumsum(waits[::-1])[::-1, None], axis=0)

    (arrivals, alone), count = waiting.T, len(waiting)
    best = np.zeros((count + 1, len(_PRICES)))
    # A request that would wait longer than the top price is better served by itself.
    earliest = np.searchsorted(arrivals, arrivals - _PRICES[-1] - alone.max())
    for stop in range(1, count + 1):
        best[stop] = served_together(earliest[stop - 1], stop, arrivals[stop - 1]) + _PRICES
    return np.minimum(best[count], served_together(0, count, last + 1))
