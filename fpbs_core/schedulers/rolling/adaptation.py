"""Chooses the speeds of any policy's row, and may move its cells or repeat them at other speeds."""

from typing import NamedTuple

import numpy as np
from numba import njit

from fpbs_core.arrays import Floats, Ints
from fpbs_core.schedulers.rolling.policy import ANY_CHANNEL, NO_CHANNEL, BacklogArrays

EMPTY = -1
_PASSES = 2
# The steps that the moves of one row may take, which bounds its time under any load.
_WORK = 400_000
_MARGIN = 1 + 1e-9


class Links(NamedTuple):
    """`speeds[request, channel]` is the highest that it can read, and a cell of that speed has
    `capacities[speed]` parts."""

    speeds: Ints
    capacities: Ints


class _Takers(NamedTuple):
    """The requests that want one of the row's items. `lack` and `weight` have a column for each."""

    request: Ints
    reach: Ints
    speeds: Ints
    lack: Ints
    weight: Floats


@njit(cache=True, nogil=True)
def in_cells(arrays: BacklogArrays, links: Links, was_idle: Ints, delay: int) -> BacklogArrays:
    """The backlog for a policy, with each want counted in cells at its client's best speed.

    A client that would finish sooner on a channel that `was_idle` is out of reach, so that it
    gets no cell on its own, and is then free to switch.
    """
    reach, cells = arrays.reach.copy(), np.zeros_like(arrays.parts)
    for request, own in enumerate(arrays.reach):
        speeds, missing = links.speeds[request], 0
        best = links.capacities[speeds[1:].max()]
        for entry in range(arrays.first[request], arrays.first[request + 1]):
            cells[entry] = -(-arrays.parts[entry] // best)
            missing += arrays.parts[entry] - min(arrays.parts[entry], 1)
        if own > 0:
            for channel in was_idle:
                here, there = links.capacities[speeds[own]], links.capacities[speeds[channel]]
                if missing / here > missing / there + 2 * delay + 1:
                    reach[request] = NO_CHANNEL
    return BacklogArrays(arrays.age_slots, reach, arrays.first, arrays.item, cells)


@njit(cache=True, nogil=True)
def adapt_row(
    arrays: BacklogArrays, links: Links, row: Ints, items: int, delay: int, knob: Floats
) -> tuple[Ints, Ints, Ints]:
    """The row's items and speeds, and for each request the channel that it will read, or 0."""
    chosen = np.unique(np.append(row, EMPTY))[1:]
    takers = _takers(arrays, links, chosen, items, knob)
    cells = np.zeros((2, len(row)), np.int64)  # a place in `chosen`, and a speed
    for place, item in enumerate(row):
        cells[0, place] = EMPTY if item == EMPTY else np.searchsorted(chosen, item)
    taken = np.zeros(len(arrays.reach), np.int64)
    _improve(takers, links.capacities, cells, taken, knob)
    _worth(takers, links.capacities, cells, taken, knob)
    return np.append(chosen, EMPTY)[cells[0]], cells[1], taken


@njit(cache=True, nogil=True)
def _takers(arrays: BacklogArrays, links: Links, chosen: Ints, items: int, knob: Floats) -> _Takers:
    columns = np.full(items, EMPTY)
    columns[chosen] = np.arange(len(chosen))
    lack = np.zeros((len(arrays.reach), len(chosen)), np.int64)
    weight = np.zeros(len(arrays.reach))
    for request in np.flatnonzero(arrays.reach != NO_CHANNEL):
        missing = 0
        for entry in range(arrays.first[request], arrays.first[request + 1]):
            missing += arrays.parts[entry]
            if arrays.parts[entry] and columns[arrays.item[entry]] != EMPTY:
                lack[request, columns[arrays.item[entry]]] = arrays.parts[entry]
                weight[request] = 1
        if weight[request]:
            weight[request] = arrays.age_slots[request] ** knob[1] / missing ** knob[2]
    kept = np.flatnonzero(weight)
    return _Takers(kept, arrays.reach[kept], links.speeds[kept], lack[kept], weight[kept])


@njit(cache=True, nogil=True)
def _improve(takers: _Takers, capacities: Ints, cells: Ints, taken: Ints, knob: Floats) -> None:
    """Keep each change that adds worth: a cell's speed, a copy of it on an idle channel, a swap."""
    channels = cells.shape[1]
    trials = _WORK // (len(capacities) * channels * max(len(takers.reach), 1))
    best = _worth(takers, capacities, cells, taken, knob)
    for _ in range(_PASSES):
        before = best
        for one in range(channels):
            if cells[0, one] != EMPTY:
                best = _set_speed(takers, capacities, cells, taken, one, knob)
        for one in range(channels):
            for other in range(channels):
                if one == other or cells[0, one] == EMPTY:
                    continue
                for copies in range(2 if cells[0, other] == EMPTY else 1):
                    if trials <= 0 or not (copies or _differ(takers, cells[0, one], one, other)):
                        continue
                    trials, trial = trials - 2, cells.copy()
                    trial[0, other], trial[1, other] = cells[0, one], 0
                    if not copies:
                        trial[0, one] = cells[0, other]
                    _set_speed(takers, capacities, trial, taken, one, knob)
                    worth = _set_speed(takers, capacities, trial, taken, other, knob)
                    if worth > best * _MARGIN and trial[1].any():
                        best = worth
                        cells[:] = trial
                        break
        if best <= before * _MARGIN:
            return


@njit(cache=True, nogil=True)
def _differ(takers: _Takers, column: int, one: int, other: int) -> bool:
    """Whether a free client of this item is faster on the other channel."""
    for at, reach in enumerate(takers.reach):
        speeds = takers.speeds[at]
        if reach == ANY_CHANNEL and takers.lack[at, column] > 1 and speeds[other + 1] > speeds[one + 1]:
            return True
    return False


@njit(cache=True, nogil=True)
def _set_speed(takers: _Takers, capacities: Ints, cells: Ints, taken: Ints, place: int, knob: Floats) -> float:
    """Give a cell the lowest of its best speeds, and return the row's worth."""
    best, best_speed, column = -1.0, 0, cells[0, place]
    for speed in range(len(capacities)):
        if speed == 0 or (column != EMPTY and _would_help(takers, capacities, column, place, speed)):
            cells[1, place] = speed
            worth = _worth(takers, capacities, cells, taken, knob)
            if worth > best * _MARGIN:
                best, best_speed = worth, speed
    cells[1, place] = best_speed
    return best


@njit(cache=True, nogil=True)
def _would_help(takers: _Takers, capacities: Ints, column: int, place: int, speed: int) -> bool:
    """Whether some client would get more parts of the cell than at the speed below."""
    for at in range(len(takers.reach)):
        parts = min(takers.lack[at, column], capacities[speed])
        if parts > capacities[speed - 1] and takers.speeds[at, place + 1] >= speed:
            return True
    return False


@njit(cache=True, nogil=True)
def _worth(takers: _Takers, capacities: Ints, cells: Ints, taken: Ints, knob: Floats) -> float:
    """The weight of the parts that the clients will take: each the fastest cell that it can."""
    total = 0.0
    for at, reach in enumerate(takers.reach):
        choice = -1
        for place in range(reach - 1 if reach else 0, reach if reach else cells.shape[1]):
            column, speed = cells[0, place], cells[1, place]
            if column != EMPTY and takers.lack[at, column] and speed <= takers.speeds[at, place + 1]:
                if choice < 0 or speed > cells[1, choice]:
                    choice = place
        taken[takers.request[at]] = choice + 1
        if choice >= 0:
            column = cells[0, choice]
            parts = min(takers.lack[at, column], capacities[cells[1, choice]])
            total += takers.weight[at] * (1 + knob[0] * (parts - 1))
    return total
