"""Route search as a constraint problem: choose one copy of each item, no two in conflict.

The kernels share one layout. The copies of item i are the entries `first[i]` to `first[i + 1] - 1`
of `channels` and `slots`, in order of slot. A route is `chosen`: an entry for each item.
"""

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.routes.lookups import NONE, bits_for, replay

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
    count, copies = len(first) - 1, first[-1]
    leaves, buckets = 1 << bits_for(count), 4 << bits_for(copies // 4)
    shift = bits_for(2 * switch_delay)
    per_item, per_copy = np.empty((7, count), np.int64), np.empty((4, copies), np.int64)
    stop, live, failures, taken = per_item[0], per_item[1], per_item[2], per_item[3]
    order, marks, cursor = per_item[4], per_item[5], per_item[6]
    # The trail holds each copy that the choices so far rule out.
    struck, trail, owner, older = per_copy[0], per_copy[1], per_copy[2], per_copy[3]
    heads, winners, keys = (
        np.empty(buckets, np.int64),
        np.empty(2 * leaves, np.int64),
        np.empty(leaves),
    )
    for bucket in range(buckets):
        heads[bucket] = NONE
    for item in range(count):
        copy = first[item]
        while copy < first[item + 1] and slots[copy] <= deadline:
            bucket = slots[copy] >> shift & buckets - 1
            struck[copy], owner[copy], older[copy], heads[bucket] = 0, item, heads[bucket], copy
            copy += 1
        stop[item], live[item], failures[item], taken[item] = copy, copy - first[item], 1, NONE
    # Fewest copies for each past failure goes first, so that the search keeps to the items that
    # really clash and does not permute the others in vain.
    for item in range(leaves):
        keys[item], winners[leaves + item] = live[item] if item < count else np.inf, item
    for node in range(leaves - 1, 0, -1):
        left, right = winners[2 * node], winners[2 * node + 1]
        winners[node] = right if keys[right] < keys[left] else left

    depth, top, descending = 0, 0, True
    while 0 <= depth < count:
        if descending:
            item = winners[1]
            order[depth], marks[depth], cursor[depth], keys[item] = item, top, first[item], np.inf
            replay(winners, keys, item)
        item = order[depth]
        while top > marks[depth]:
            top -= 1
            other, struck[trail[top]] = owner[trail[top]], 0
            live[other] += 1
            keys[other] = live[other] / failures[other]
            replay(winners, keys, other)
        copy = cursor[depth]
        while copy < stop[item] and struck[copy]:
            copy += 1
        if copy == stop[item]:
            taken[item], keys[item] = NONE, live[item] / failures[item]
            replay(winners, keys, item)
            depth -= 1
            descending = False
            continue
        taken[item], cursor[depth] = copy, copy + 1
        slot, emptied = slots[copy], count
        for bucket in range(slot - switch_delay >> shift, (slot + switch_delay >> shift) + 1):
            rival = heads[bucket & buckets - 1]
            while rival != NONE:
                other, gap = owner[rival], abs(slots[rival] - slot)
                clashes = gap <= switch_delay and (gap == 0 or channels[rival] != channels[copy])
                if clashes and taken[other] == NONE and not struck[rival]:
                    struck[rival], trail[top], top = 1, rival, top + 1
                    live[other] -= 1
                    keys[other] = live[other] / failures[other]
                    replay(winners, keys, other)
                    if live[other] == 0:
                        emptied = min(emptied, other)
                rival = older[rival]
        descending = emptied == count
        if descending:
            depth += 1
        else:
            failures[emptied] += 1
            failures[item] += 1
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
    latest = high = slots[first[0]]
    for item in range(count):
        latest, high = max(latest, slots[first[item]]), max(high, slots[first[item + 1] - 1])
    # The items that come no sooner than some slot need a slot each from there on.
    coming, low, waiting = np.zeros(count, np.int64), latest, 0
    for item in range(count):
        if latest - slots[first[item]] < count:
            coming[latest - slots[first[item]]] += 1
    for before in range(count):
        waiting += coming[before]
        low = max(low, latest - before + waiting - 1)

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
