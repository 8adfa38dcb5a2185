"""The best route through a cycle that repeats for ever. Slots count on past the cycle's end.

A route is an array of shape (2, items): the channel and the slot of each item.
"""

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.routes.beam import search_beam
from fpbs_core.routes.constraint import first_after, search_earliest
from fpbs_core.routes.lookups import NONE, bits_for
from fpbs_core.routes.table import CopyTable

# Not a plain int, for which Numba would compile the search a second time.
_DEAD_ENDS = np.int64(300)


@njit(cache=True, nogil=True)
def best_route(table: CopyTable, items: Ints, start: int, route: Ints) -> tuple[int, bool]:
    """Fill in the route that takes `items` from slot `start` on and ends first.

    Returns its last slot, and whether that is proven to be the earliest. It is quickest with the
    rarest items first.
    """
    first, channels, slots, length, delay = table
    count = len(items)
    buckets, shift = 4 << bits_for(count // 2), bits_for(2 * delay)
    work = np.empty((4, buckets), np.int64)
    cursors, heads, older = work[:2], work[2], work[3]
    for bucket in range(buckets):
        heads[bucket] = NONE
    bound = finish = start
    first_base = (start - 1) // length * length
    for position in range(count):
        item, base = items[position], first_base
        copy = first_after(slots, first[item], first[item + 1], start - 1 - base)
        if copy == first[item + 1]:
            copy, base = first[item], base + length
        cursors[0, position], cursors[1, position] = copy, base
        bound = max(bound, base + slots[copy])
        # Take the first copy that suits the items so far. Mostly that is the best route already.
        while True:
            slot, clashes = base + slots[copy], False
            for bucket in range(slot - delay >> shift, (slot + delay >> shift) + 1):
                other = heads[bucket & buckets - 1]
                while other != NONE:
                    gap = abs(slot - route[1, other])
                    clashes |= gap <= delay and (gap == 0 or channels[copy] != route[0, other])
                    other = older[other]
            if not clashes:
                break
            copy += 1
            if copy == first[item + 1]:
                copy, base = first[item], base + length
        route[0, position], route[1, position], finish = channels[copy], slot, max(finish, slot)
        bucket = slot >> shift & buckets - 1
        older[position], heads[bucket] = heads[bucket], position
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

    chosen = work[0, :count]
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
