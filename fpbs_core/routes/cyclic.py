"""The best route through a cycle that repeats for ever. Slots count on past the cycle's end.

A route is an array of shape (2, items): the channel and the slot of each item.
"""

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.routes.beam import search_beam
from fpbs_core.routes.constraint import first_after, search_earliest
from fpbs_core.routes.table import CopyTable

_DEAD_ENDS = 300


@njit(cache=True, nogil=True)
def best_route(table: CopyTable, items: Ints, start: int, route: Ints) -> tuple[int, bool]:
    """Fill in the route that takes `items` from slot `start` on and ends first.

    Returns its last slot, and whether that is proven to be the earliest. It is quickest with the
    rarest items first.
    """
    first, channels, slots, length, delay = table
    count = len(items)
    cursors = np.empty((2, count), np.int64)
    bound = finish = start
    for position in range(count):
        item = items[position]
        base = (start - 1) // length * length
        copy = first_after(slots, first[item], first[item + 1], start - 1 - base)
        if copy == first[item + 1]:
            copy, base = first[item], base + length
        cursors[0, position], cursors[1, position] = copy, base
        bound = max(bound, base + slots[copy])
        # Take the first copy that suits the items so far. Mostly that is the best route already.
        other = 0
        while other < position:
            gap = abs(base + slots[copy] - route[1, other])
            if gap > delay or (gap and channels[copy] == route[0, other]):
                other += 1
                continue
            other, copy = 0, copy + 1
            if copy == first[item + 1]:
                copy, base = first[item], base + length
        route[0, position], route[1, position] = channels[copy], base + slots[copy]
        finish = max(finish, base + slots[copy])
    if finish == bound:
        return finish, True

    # Each other item rules out 2 * delay + 1 slots at most, so later copies are never needed.
    enough_slots = (count - 1) * (2 * delay + 1) + 1
    near_first = np.zeros(count + 1, np.int64)
    near = np.empty((2, 0), np.int64)
    for _ in range(2):  # Count the copies that could end a better route, then list them.
        total = 0
        for position in range(count):
            item, copy, base = items[position], cursors[0, position], cursors[1, position]
            previous, distinct = start - 1, 0
            while True:
                slot = base + slots[copy]
                distinct += slot != previous
                if slot >= finish or distinct > enough_slots:
                    break
                if near.size:
                    near[0, total], near[1, total] = channels[copy], slot
                previous, total, copy = slot, total + 1, copy + 1
                if copy == first[item + 1]:
                    copy, base = first[item], base + length
            near_first[position + 1] = total
        if not near.size:
            near = np.empty((2, total), np.int64)

    chosen = cursors[0]
    found, proven = search_earliest(near_first, near[0], near[1], delay, _DEAD_ENDS, chosen)
    improved = True
    while True:
        if found:
            finish = start
            for position in range(count):
                route[0, position] = near[0, chosen[position]]
                route[1, position] = near[1, chosen[position]]
                finish = max(finish, route[1, position])
        if proven or not improved:
            return finish, proven
        # A tighter deadline steers the beam better, so go on while it gains.
        found, proven = search_beam(near_first, near[0], near[1], delay, finish - 1, chosen)
        improved = found
