"""The quick way through every tune-in slot, for the small requests that most traces consist of.

A window of slots slides along the cycle. Its end moves on until it holds a route, which then
serves every tune-in up to that route's first item. `sweeps.sweep_tune_ins` gives the same counts
with a search for each window, and takes over wherever this kernel gives up.
"""

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.routes.constraint import first_after
from fpbs_core.routes.table import CopyTable
from fpbs_core.schedule import SURE_ITEMS

LAPS = 3
_DEAD_ENDS = 200


@njit(cache=True, nogil=True)
def slide_windows(laps: CopyTable, first: Ints, items: Ints, weights: Ints, steps: Ints) -> Ints:
    """Count access times in `steps`. Returns each group's first tune-in slot that is not counted.

    `laps` is the table of the cycle repeated LAPS times.
    """
    copies, channels, slots, length, delay = laps
    length, lead = length // LAPS, delay + 1
    tune_ins = np.ones(len(weights), np.int64)
    # For each item of a group: its first copy past the window, and its copy in the route.
    beyond, chosen = np.empty(SURE_ITEMS, np.int64), np.empty(SURE_ITEMS + 1, np.int64)
    for group in range(len(weights)):
        low, count = first[group], first[group + 1] - first[group]
        if count > SURE_ITEMS:
            continue
        for at in range(count):
            beyond[at] = copies[items[low + at]]
        tune_in, end, dead_ends = 1, 0, 0
        while tune_in <= length and dead_ends < _DEAD_ENDS:
            # Backtrack through the window, rarest items and latest copies first.
            start, depth, deepest = tune_in + lead, 0, 0
            chosen[0] = beyond[0]
            while 0 <= depth < count and dead_ends < _DEAD_ENDS:
                copy = chosen[depth] = chosen[depth] - 1
                if copy < copies[items[low + depth]] or slots[copy] < start:
                    depth, dead_ends = depth - 1, dead_ends + 1
                    continue
                clashes = False
                for at in range(depth):
                    gap = abs(slots[copy] - slots[chosen[at]])
                    clashes |= gap <= delay and (gap == 0 or channels[copy] != channels[chosen[at]])
                if not clashes:
                    depth += 1
                    deepest, chosen[depth] = max(deepest, depth), beyond[min(depth, count - 1)]
            if depth == count:
                last = length
                for at in range(count):
                    last = min(last, slots[chosen[at]] - lead)
                steps[end - last + 1] += weights[group]
                steps[end - tune_in + 2] -= weights[group]
                tune_in, dead_ends = last + 1, 0
            elif depth < 0:
                # The items down to the deepest have no route, so one of them needs another copy.
                end = LAPS * length
                for at in range(deepest + 1):
                    if beyond[at] < copies[items[low + at] + 1]:
                        end = min(end, slots[beyond[at]])
            else:
                break
            # So does any item that has none left in the window.
            for at in range(count):
                stop = copies[items[low + at] + 1]
                if beyond[at] == copies[items[low + at]] or slots[beyond[at] - 1] < tune_in + lead:
                    copy = first_after(slots, beyond[at], stop, tune_in + delay)
                    end = max(end, slots[copy] if copy < stop else LAPS * length)
            if end == LAPS * length:
                break
            for at in range(count):
                stop = copies[items[low + at] + 1]
                if beyond[at] < stop and slots[beyond[at]] <= end:
                    beyond[at] = first_after(slots, beyond[at], stop, end)
        tune_ins[group] = tune_in
    return tune_ins
