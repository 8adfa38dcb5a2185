"""`rolling`: a greedy row, improved by playing each of its alternatives two rows on."""

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.schedulers.rolling.demand import Demand, Prospect, advance, copy_of, serve, weigh
from fpbs_core.schedulers.rolling.policy import Backlog, BacklogArrays, Policy, Row

_ROWS_PLAYED = 3
# Below 1, or a good cell could be put off for ever.
_DISCOUNT = 0.9
_ALTERNATIVES = 2
# The steps that all the alternatives of a row may take, which bounds its time under any load.
_WORK = 250_000
_EMPTY = -1
# Of the greatest weight. Less is what rounding leaves of the weights that have moved.
_NEGLIGIBLE = 1e-11


@Policy
def rolling(backlog: Backlog) -> Row:
    row, items = np.empty(backlog.channels, np.int64), backlog.items
    _choose(*backlog.arrays, len(items), backlog.switch_delay, row)
    return [None if item == _EMPTY else items[item] for item in row.tolist()]


@njit(cache=True, nogil=True)
def _choose(
    ages: Ints, reach: Ints, first: Ints, item: Ints, parts: Ints, items: int, delay: int, out: Ints
) -> None:
    """Takes the backlog's arrays one by one, which makes the call several times cheaper."""
    channels = len(out)
    wanted, renumbered = _only_wanted(item, parts, items)
    arrays = BacklogArrays(ages, reach, first, renumbered, parts)
    demand, now = weigh(arrays, channels, max(len(wanted), 1), delay)
    floor = 0.0
    for weight in demand.weight:
        floor = max(floor, _NEGLIGIBLE * weight)
    row = np.full(channels, _EMPTY)
    best = _play(demand, now, row, delay, floor)
    trials = _WORK // (len(demand.item) + channels * channels * items)
    for place in range(min(channels, trials // _ALTERNATIVES)):
        others, rest = row.copy(), copy_of(now)
        others[place] = _EMPTY
        _serve_row(demand, rest, others, np.zeros(len(reach), np.int64))
        worth = rest.worth[0]
        for each in range(len(worth)):
            worth[each] = 0 if each == row[place] else worth[each] + rest.worth[place + 1, each]
        for _ in range(_ALTERNATIVES):
            top = 0
            for each in range(len(worth)):
                top = each if worth[each] > worth[top] else top
            if worth[top] <= floor:
                break
            trial = others.copy()
            trial[place], worth[top] = top, 0
            value = _play(demand, now, trial, delay, floor)
            if value > best + floor:
                row, best = trial, value
    for place in range(channels):
        out[place] = _EMPTY if row[place] == _EMPTY else wanted[row[place]]


@njit(cache=True, nogil=True)
def _only_wanted(item: Ints, parts: Ints, items: int) -> tuple[Ints, Ints]:
    """The items that a request still lacks, in order, and each entry's place among them."""
    place, wanted = np.zeros(items, np.int64), np.empty(items, np.int64)
    for entry in range(len(item)):
        place[item[entry]] |= parts[entry] > 0
    count = 0
    for each in range(items):
        wanted[count] = each
        place[each], count = count, count + place[each]
    renumbered = np.empty(len(item), np.int64)
    for entry in range(len(item)):
        renumbered[entry] = place[item[entry]]
    return wanted[:count], renumbered


@njit(cache=True, nogil=True)
def _play(demand: Demand, now: Prospect, row: Ints, delay: int, floor: float) -> float:
    """Complete `row` greedily, and return its worth with that of the greedy rows after it."""
    prospect, total = copy_of(now), 0.0
    for ahead in range(_ROWS_PLAYED):
        taken = np.zeros(len(now.reach), np.int64)
        served = _serve_row(demand, prospect, row, taken)
        while True:
            item, channel = _best_cell(prospect, row, floor)
            if item == _EMPTY:
                break
            row[channel - 1] = item
            served += serve(demand, prospect, item, channel, taken)
        total += served * _DISCOUNT**ahead
        if ahead + 1 < _ROWS_PLAYED:
            advance(demand, prospect, taken, delay)
            row = np.full(len(row), _EMPTY)
    return total


@njit(cache=True, nogil=True)
def _serve_row(demand: Demand, prospect: Prospect, row: Ints, taken: Ints) -> float:
    served = 0.0
    for place, item in enumerate(row):
        if item != _EMPTY:
            served += serve(demand, prospect, item, place + 1, taken)
    return served


@njit(cache=True, nogil=True)
def _best_cell(prospect: Prospect, row: Ints, floor: float) -> tuple[int, int]:
    """The item and free channel of most worth, less half of what that channel's clients forgo."""
    best, best_item, best_channel = -np.inf, _EMPTY, 0
    free = prospect.worth[0]
    for channel in range(1, len(row) + 1):
        if row[channel - 1] != _EMPTY:
            continue
        bound, top, top_item, most_bound = prospect.worth[channel], floor, _EMPTY, 0.0
        for item in range(len(free)):
            most_bound = max(most_bound, bound[item])
            if free[item] + bound[item] > top:
                top, top_item = free[item] + bound[item], item
        net = top - (most_bound - bound[top_item]) / 2
        if top_item != _EMPTY and net > best:
            best, best_item, best_channel = net, top_item, channel
    return best_item, best_channel
