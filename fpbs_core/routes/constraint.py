"""Route search as a constraint problem: choose one copy of each item, no two in conflict.

The kernels share one layout. The copies of item i are the entries `first[i]` to `first[i + 1] - 1`
of `channels` and `slots`, in order of slot. A route is `chosen`: an entry for each item.
"""

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints

FOUND, IMPOSSIBLE, GAVE_UP = 0, 1, 2


@njit(cache=True, nogil=True)
def first_after(slots: Ints, low: int, high: int, slot: int) -> int:
    """The first entry from `low` on that is later than `slot`, or `high` if none before it is."""
    while low < high:
        middle = (low + high) // 2
        if slots[middle] <= slot:
            low = middle + 1
        else:
            high = middle
    return low


@njit(cache=True, nogil=True)
def _meet_deadline(
    first: Ints,
    channels: Ints,
    slots: Ints,
    switch_delay: int,
    deadline: int,
    budget: int,
    chosen: Ints,
) -> int:
    """Backtrack with forward checking, for at most `budget` dead ends. Writes only on success."""
    count = len(first) - 1
    work = np.empty(7 * count + 3 * first[count], np.int64)
    stop, live, failures = work[:count], work[count : 2 * count], work[2 * count : 3 * count]
    taken, order = work[3 * count : 4 * count], work[4 * count : 5 * count]
    marks, cursor = work[5 * count : 6 * count], work[6 * count : 7 * count]
    # The trail holds an (item, copy) pair for each copy that the choices so far rule out.
    struck, trail = work[7 * count : 7 * count + first[count]], work[7 * count + first[count] :]
    for item in range(count):
        copy = first[item]
        while copy < first[item + 1] and slots[copy] <= deadline:
            struck[copy] = 0
            copy += 1
        stop[item], live[item], failures[item], taken[item] = copy, copy - first[item], 1, -1

    depth, top, descending = 0, 0, True
    while 0 <= depth < count:
        if descending:
            # Fewest copies for each past failure goes first, so that the search keeps to the
            # items that really clash and does not permute the others in vain.
            item = -1
            for other in range(count):
                if taken[other] < 0 and (
                    item < 0 or live[other] * failures[item] < live[item] * failures[other]
                ):
                    item = other
            order[depth], marks[depth], cursor[depth] = item, top, first[item]
        item = order[depth]
        while top > marks[depth]:
            top -= 2
            live[trail[top]] += 1
            struck[trail[top + 1]] = 0
        copy = cursor[depth]
        while copy < stop[item] and struck[copy]:
            copy += 1
        if copy == stop[item]:
            taken[item] = -1
            depth -= 1
            descending = False
            continue
        taken[item], cursor[depth], descending = copy, copy + 1, True
        for other in range(count):
            if taken[other] >= 0:
                continue
            for rival in range(first[other], stop[other]):
                gap = slots[rival] - slots[copy]
                if gap > switch_delay:
                    break
                if gap < -switch_delay or struck[rival]:
                    continue
                if gap == 0 or channels[rival] != channels[copy]:
                    struck[rival], trail[top], trail[top + 1] = 1, other, rival
                    live[other] -= 1
                    top += 2
            if live[other] == 0:
                failures[other] += 1
                failures[item] += 1
                descending = False
                break
        if descending:
            depth += 1
        else:
            budget -= 1
            if budget < 0:
                return GAVE_UP
    if depth < 0:
        return IMPOSSIBLE
    for item in range(count):
        chosen[item] = taken[item]
    return FOUND


@njit(cache=True, nogil=True)
def search_earliest(
    first: Ints, channels: Ints, slots: Ints, switch_delay: int, budget: int, chosen: Ints
) -> tuple[bool, bool]:
    """Put the route with the earliest last slot in `chosen`. Every item must have a copy.

    Returns whether a route was found, and whether that answer is proven: it is unless the
    search met `budget` dead ends under one deadline.
    """
    count = len(first) - 1
    low = high = slots[first[0]]
    for item in range(count):
        # Items that come no sooner than this one need a slot each.
        bound = slots[first[item]] - 1
        for other in range(count):
            bound += slots[first[other]] >= slots[first[item]]
        low = max(low, bound)
        high = max(high, slots[first[item + 1] - 1])

    found, proven, deadline = False, True, low
    while low <= high:
        outcome = _meet_deadline(first, channels, slots, switch_delay, deadline, budget, chosen)
        if outcome == FOUND:
            found, high = True, slots[chosen[0]] - 1
            for item in range(count):
                high = max(high, slots[chosen[item]] - 1)
        else:
            # A proof for this deadline covers every earlier one.
            proven, low = outcome == IMPOSSIBLE, high + 1
            for copy in range(first[count]):
                if deadline < slots[copy] < low:
                    low = slots[copy]
        deadline = low + (high - low) // 2 if found else high
    return found, proven
