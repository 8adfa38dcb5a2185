"""Chooses the speeds of any policy's row, and may move its cells or repeat them at other speeds."""

from typing import NamedTuple

import numpy as np
from numba import njit

from fpbs_core.arrays import Floats, Ints
from fpbs_core.schedulers.rolling.policy import ANY_CHANNEL, NO_CHANNEL, BacklogArrays

EMPTY = -1
# What a cell's further parts are worth beside its first. Without an erasure code, fast and slow
# cells of one item overlap and leave holes, so there it seldom pays to take a cell from anyone.
CODED_WORTH, PLAIN_WORTH = 0.6, 0.01
_PASSES = 2
# The steps that the moves of one row may take, which bounds its time under any load.
_WORK = 400_000
_MARGIN = 1 + 1e-9


class Links(NamedTuple):
    """A request can read a channel up to `speeds[request, channel]`.

    A cell has `capacities[speed]` parts, and each after the first is worth `further_worth`.
    """

    speeds: Ints
    capacities: Ints
    further_worth: float


class _Takers(NamedTuple):
    """The requests that want any of the row's items. `lack` has a column for each of those.

    `taken` is the channel that each would read in the row that was last valued, or 0.
    """

    links: Links
    reach: Ints
    lack: Ints
    weight: Floats
    taken: Ints


@njit(cache=True, nogil=True)
def in_cells(arrays: BacklogArrays, links: Links, was_idle: Ints, delay: int) -> BacklogArrays:
    """The backlog for a policy, with each want counted in cells at its client's best speed.

    A client that would finish sooner on a channel that `was_idle` is out of reach, so that it
    gets no cell on its own, and is then free to switch.
    """
    reach, cells = arrays.reach.copy(), np.zeros_like(arrays.parts)
    for request, own in enumerate(arrays.reach):
        speeds, further = links.speeds[request], 0
        best = links.capacities[speeds[1:].max()]
        for entry in range(arrays.first[request], arrays.first[request + 1]):
            cells[entry] = -(-arrays.parts[entry] // best)
            further += max(arrays.parts[entry] - 1, 0)
        if own > 0:
            for channel in was_idle:
                here, there = links.capacities[speeds[own]], links.capacities[speeds[channel]]
                if further / here > further / there + 2 * delay + 1:
                    reach[request] = NO_CHANNEL
    return BacklogArrays(arrays.age_slots, reach, arrays.first, arrays.item, cells)


@njit(cache=True, nogil=True)
def adapt_row(arrays: BacklogArrays, links: Links, row: Ints, items: int) -> tuple[Ints, Ints]:
    """The row's items, with speeds below them, and the channel that each request reads, or 0."""
    columns = np.full(items, EMPTY)
    cells = np.zeros((2, len(row)), np.int64)  # an item, as a place that it has in `row`; a speed
    for place, item in enumerate(row):
        if item != EMPTY and columns[item] == EMPTY:
            columns[item] = place
        cells[0, place] = EMPTY if item == EMPTY else columns[item]
    requests, takers = _takers(arrays, links, columns, len(row))
    _improve(takers, cells)
    _worth(takers, cells)
    taken = np.zeros_like(arrays.reach)
    for at, request in enumerate(requests):
        taken[request] = takers.taken[at]
    for place, column in enumerate(cells[0]):
        cells[0, place] = EMPTY if column == EMPTY else row[column]
    return cells, taken


@njit(cache=True, nogil=True)
def _takers(arrays: BacklogArrays, links: Links, columns: Ints, width: int) -> tuple[Ints, _Takers]:
    """A request weighs its age over its missing parts, so that no slow one waits for ever."""
    lack, weight = np.zeros((len(arrays.reach), width), np.int64), np.zeros(len(arrays.reach))
    for request, reach in enumerate(arrays.reach):
        missing, is_taker = 0, False
        for entry in range(arrays.first[request], arrays.first[request + 1]):
            parts, column = arrays.parts[entry], columns[arrays.item[entry]]
            missing += parts
            if parts and column != EMPTY:
                lack[request, column], is_taker = parts, reach != NO_CHANNEL
        if is_taker:
            weight[request] = arrays.age_slots[request] / missing
    kept = np.flatnonzero(weight)
    theirs = Links(links.speeds[kept], links.capacities, links.further_worth)
    return kept, _Takers(theirs, arrays.reach[kept], lack[kept], weight[kept], np.zeros_like(kept))


@njit(cache=True, nogil=True)
def _improve(takers: _Takers, cells: Ints) -> None:
    """Keep each change that adds worth: a cell's speed, a swap, a copy on an idle channel."""
    channels, best = cells.shape[1], 0.0
    trials = _WORK // (2 * len(takers.links.capacities) * channels * max(len(takers.reach), 1))
    for _ in range(_PASSES):
        for one in range(channels):
            best = _set_speed(takers, cells, one)
        before = best
        for one, other, copies in np.ndindex(channels, channels, 2):
            if trials and cells[0, one] != EMPTY and _may_gain(takers, cells, one, other, copies):
                trials, trial = trials - 1, cells.copy()
                trial[0, other], trial[1, other] = cells[0, one], 0
                trial[0, one] = cells[0, one if copies else other]
                _set_speed(takers, trial, one)
                worth = _set_speed(takers, trial, other)
                if worth > best * _MARGIN and (trial[1, one] or trial[1, other]):
                    best = worth
                    for place in (one, other):
                        cells[0, place], cells[1, place] = trial[0, place], trial[1, place]
        if best == before:
            return


@njit(cache=True, nogil=True)
def _may_gain(takers: _Takers, cells: Ints, one: int, other: int, copies: int) -> bool:
    """A copy needs an idle channel, and a swap a free client that is faster on the other one."""
    if copies:
        return bool(cells[0, other] == EMPTY)
    for at, speeds in enumerate(takers.links.speeds):
        is_free = takers.reach[at] == ANY_CHANNEL and takers.lack[at, cells[0, one]] > 1
        if is_free and speeds[other + 1] > speeds[one + 1]:
            return True
    return False


@njit(cache=True, nogil=True)
def _set_speed(takers: _Takers, cells: Ints, place: int) -> float:
    """Give a cell the lowest of its best speeds, and return the row's worth."""
    best, best_speed, column = -1.0, 0, cells[0, place]
    for speed in range(len(takers.links.capacities)):
        if speed == 0 or (column != EMPTY and _would_help(takers, column, place, speed)):
            cells[1, place] = speed
            worth = _worth(takers, cells)
            if worth > best * _MARGIN:
                best, best_speed = worth, speed
    cells[1, place] = best_speed
    return best


@njit(cache=True, nogil=True)
def _would_help(takers: _Takers, column: int, place: int, speed: int) -> bool:
    """Whether some client would get more parts of the cell than at the speed below."""
    capacities = takers.links.capacities
    for at, speeds in enumerate(takers.links.speeds):
        parts = min(takers.lack[at, column], capacities[speed])
        if parts > capacities[speed - 1] and speeds[place + 1] >= speed:
            return True
    return False


@njit(cache=True, nogil=True)
def _worth(takers: _Takers, cells: Ints) -> float:
    """The weight of the parts that the clients will take: each the fastest cell that it can."""
    total, links = 0.0, takers.links
    for at, reach in enumerate(takers.reach):
        choice = -1
        for place in range(reach - 1 if reach else 0, reach if reach else cells.shape[1]):
            column, speed = cells[0, place], cells[1, place]
            is_wanted = column != EMPTY and takers.lack[at, column] > 0
            is_faster = choice < 0 or speed > cells[1, choice]
            if is_wanted and is_faster and speed <= links.speeds[at, place + 1]:
                choice = place
        takers.taken[at] = choice + 1
        if choice >= 0:
            parts = min(takers.lack[at, cells[0, choice]], links.capacities[cells[1, choice]])
            total += takers.weight[at] * (1 + links.further_worth * (parts - 1))
    return total
