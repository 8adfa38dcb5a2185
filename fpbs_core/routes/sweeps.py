"""Kernels that find the best route of every group of a batch.

`first` and `items` are a batch's, with the rarest items first. `mirror` is the table of the cycle
played backwards, in which the earliest end of a route is the latest start of the real one.
"""

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.routes.cyclic import best_route
from fpbs_core.routes.table import CopyTable

# Steps of work for all tune-in slots of one request. Only requests of hundreds of items reach it.
_SWEEP_WORK = 200_000_000


@njit(cache=True, nogil=True)
def finish_slots(
    table: CopyTable, first: Ints, items: Ints, groups: Ints, starts: Ints
) -> tuple[Ints, Ints, Ints]:
    """For each group and start: the last slot, and 1 if it is not proven to be the earliest.

    Also returns the route that each group took last, laid out like `items`.
    """
    finishes, unproven = np.empty(len(groups), np.int64), np.empty(len(groups), np.int64)
    routes = np.empty((2, len(items)), np.int64)
    for case in range(len(groups)):
        low, high = first[groups[case]], first[groups[case] + 1]
        route = np.empty((2, high - low), np.int64)
        finishes[case], proven = best_route(table, items[low:high], starts[case], route)
        unproven[case] = not proven
        for position in range(high - low):
            routes[0, low + position] = route[0, position]
            routes[1, low + position] = route[1, position]
    return finishes, unproven, routes


@njit(cache=True, nogil=True)
def sweep_tune_ins(
    table: CopyTable,
    mirror: CopyTable,
    first: Ints,
    items: Ints,
    weights: Ints,
    tune_ins: Ints,
    steps: Ints,
) -> Ints:
    """Count the access times in `steps`, a histogram's differences.

    They are those of each tune-in slot from the group's entry in `tune_ins` to the cycle's end.
    Returns 1 for each group with a route that is not proven to be the best.
    """
    length, lead = table.cycle_length, table.switch_delay + 1
    unproven = np.zeros(len(weights), np.int64)
    for group in range(len(weights)):
        tune_in = tune_ins[group]
        if tune_in > length:
            continue
        wanted = items[first[group] : first[group + 1]]
        route = np.empty((2, len(wanted)), np.int64)
        stride = 1 + length * len(wanted) ** 2 // _SWEEP_WORK
        while tune_in <= length:
            # Slots that a stride skips take the route of a later one, which they can always do.
            start = min(tune_in + stride - 1, length) + lead
            finish, proven = best_route(table, wanted, start, route)
            latest = finish
            for slot in route[1]:
                latest = min(latest, slot)
            if proven and len(wanted) > 1:
                # One route serves every tune-in up to its first item, so put that off.
                mirrored, _ = best_route(mirror, wanted, 1 - finish, route)
                latest = max(latest, 1 - mirrored)
            last = min(latest - lead, length)
            steps[finish - last + 1] += weights[group]
            steps[finish - tune_in + 2] -= weights[group]
            unproven[group] |= not proven or stride > 1
            tune_in = last + 1
    return unproven
