"""Route search in order of time, for the crowded cases where the constraint search gives up.

It is dynamic programming over the subsets of a request: exact up to SURE_ITEMS items, and a beam
search past that. The layout of copies is that of `constraint.py`.
"""

import math

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.routes.constraint import first_after
from fpbs_core.schedule import MAX_CHANNELS, SURE_ITEMS

_MAX_STATES = math.comb(SURE_ITEMS, SURE_ITEMS // 2) * MAX_CHANNELS
_BEAM_WORK = 60_000
_MIXER = 0x2545F4914F6CDD1D
# A state is the earliest known way to have a subset of the items and to be on one channel.
_SUBSET, _SCORE, _COPY, _ITEM, _PARENT = range(5)


@njit(cache=True, nogil=True)
def search_beam(
    first: Ints, channels: Ints, slots: Ints, switch_delay: int, deadline: int, chosen: Ints
) -> tuple[bool, bool]:
    """Look for the earliest route that ends by `deadline`, and on success put it in `chosen`.

    Returns whether one was found, and whether no state was dropped, which proves the answer.
    """
    count = len(first) - 1
    width = _MAX_STATES if count <= SURE_ITEMS else 1 + _BEAM_WORK // count**2
    stop, has = np.empty(count, np.int64), np.zeros(count, np.int64)
    for item in range(count):
        stop[item] = first_after(slots, first[item], first[item + 1], deadline)
        if stop[item] == first[item]:
            return False, True

    states = np.empty((count * width + _MAX_STATES + 1, 5), np.int64)
    states[0, _SUBSET], states[0, _SCORE], states[0, _PARENT] = 0, 0, -1
    low, high, proven = 0, 1, count < 62
    for _ in range(count):
        room = min((high - low) * count * MAX_CHANNELS, _MAX_STATES)
        lookup = np.zeros(2 * room + 1, np.int64)
        top = high
        for state in range(low, high):
            ancestor = state
            while ancestor:
                has[states[ancestor, _ITEM]] = state + 1
                ancestor = states[ancestor, _PARENT]
            last_chance = deadline
            for item in range(count):
                if has[item] != state + 1:
                    last_chance = min(last_chance, slots[stop[item] - 1])
            now = slots[states[state, _COPY]] if state else 0
            for item in range(count):
                if has[item] == state + 1:
                    continue
                subset = states[state, _SUBSET] + (1 << item if count < 62 else item**3 * _MIXER)
                soonest = first_after(slots, first[item], stop[item], now) if state else first[item]
                limit = last_chance
                for copy in range(soonest, stop[item]):
                    if slots[copy] > limit:
                        break
                    switches = state and channels[copy] != channels[states[state, _COPY]]
                    if switches and slots[copy] <= now + switch_delay:
                        continue
                    # From this copy a switch catches up with any that is a whole delay later.
                    limit = min(limit, slots[copy] + switch_delay - 1)
                    # In 1/16 slot. To have an item with few copies is worth being a bit later.
                    score = states[state, _SCORE] + 16 * (slots[copy] - now)
                    score -= 96 // (stop[item] - first[item])
                    spot = (subset * 31 + channels[copy]) * _MIXER % len(lookup)
                    while lookup[spot] and (
                        states[lookup[spot], _SUBSET] != subset
                        or channels[states[lookup[spot], _COPY]] != channels[copy]
                    ):
                        spot = (spot + 1) % len(lookup)
                    if not lookup[spot]:
                        if top - high == room:
                            proven = False
                            continue
                        lookup[spot], top = top, top + 1
                    elif states[lookup[spot], _SCORE] <= score:
                        continue
                    row = states[lookup[spot]]
                    row[_SUBSET], row[_SCORE], row[_COPY] = subset, score, copy
                    row[_ITEM], row[_PARENT] = item, state
        if top == high:
            return False, proven
        proven &= top - high <= width
        low, high = high, _keep_best(states, high, top, width)

    best = low
    for state in range(low, high):
        if states[state, _SCORE] < states[best, _SCORE]:
            best = state
    while best:
        chosen[states[best, _ITEM]] = states[best, _COPY]
        best = states[best, _PARENT]
    return True, proven


@njit(cache=True, nogil=True)
def _keep_best(states: Ints, low: int, high: int, width: int) -> int:
    """Move the `width` lowest scores of a layer to its front, and return its new end."""
    if high - low <= width:
        return high
    cut = worst = states[low, _SCORE]
    for state in range(low, high):
        cut, worst = min(cut, states[state, _SCORE]), max(worst, states[state, _SCORE])
    better = 0
    while cut < worst:
        middle, within = (cut + worst) // 2, 0
        for state in range(low, high):
            within += states[state, _SCORE] <= middle
        if within < width:
            cut, better = middle + 1, within
        else:
            worst = middle
    top, ties = low, width - better
    for state in range(low, high):
        ties -= states[state, _SCORE] == cut
        if states[state, _SCORE] < cut or (states[state, _SCORE] == cut and ties >= 0):
            for column in range(5):
                states[top, column] = states[state, column]
            top += 1
    return top
