"""The slot-by-slot rules of the literature. Each counts only clients that a cell would serve."""

import numpy as np
from numba import njit

from fpbs_core.arrays import Floats, Ints
from fpbs_core.schedulers.rolling.policy import NO_CHANNEL, Backlog, BacklogArrays, Policy, Row

_SUM, _TIMES_WAIT, _OLDEST = range(3)


@Policy
def first_come_first_served(backlog: Backlog) -> Row:
    """Of the oldest request's items, the one that most others want too."""
    return _row(backlog, np.ones(len(backlog.arrays.reach)), _OLDEST)


@Policy
def most_requested_first(backlog: Backlog) -> Row:
    return _row(backlog, np.ones(len(backlog.arrays.reach)), _SUM)


@Policy
def requests_times_wait(backlog: Backlog) -> Row:
    """RxW, of Aksoy and Franklin (1999): an item's requests, times the oldest one's wait."""
    return _row(backlog, np.ones(len(backlog.arrays.reach)), _TIMES_WAIT)


@Policy
def longest_wait_first(backlog: Backlog) -> Row:
    """LWF, of Edmonds and Pruhs (2005): the sum of the waits of an item's requests."""
    return _row(backlog, backlog.arrays.age_slots.astype(float), _SUM)


@Policy
def fair_shares(backlog: Backlog) -> Row:
    """After Robert and Schabanel (2006): the item that is owed the most air.

    Each request earns an equal share in every slot, and spreads it over what it is missing.
    """
    arrays = backlog.arrays
    missing = np.add.reduceat(arrays.parts, arrays.first[:-1])
    return _row(backlog, arrays.age_slots / np.maximum(missing, 1), _SUM)


def _row(backlog: Backlog, weights: Floats, rule: int) -> Row:
    row = _fill(backlog.arrays, weights, rule, backlog.channels, len(backlog.items))
    return [None if item < 0 else backlog.items[item] for item in row.tolist()]


@njit(cache=True, nogil=True)
def _fill(arrays: BacklogArrays, weights: Floats, rule: int, channels: int, items: int) -> Ints:
    """Cell by cell, the best item and channel for the requests that have no cell yet."""
    row, reach = np.full(channels, -1), arrays.reach.copy()
    for _ in range(channels):
        total, oldest = _tally(arrays, reach, weights, channels, items)
        best, best_item, best_channel = (0.0, 0.0, 0.0), -1, 0
        for channel in np.flatnonzero(row < 0) + 1:
            for item in range(items):
                weight = total[0, item] + total[channel, item]
                wait = max(oldest[0, item], oldest[channel, item])
                # Ties go to the longer wait, then to the channel that others need least.
                displaced = total[channel, item] - total[channel, items]
                if rule == _OLDEST:
                    rank = wait, weight, displaced
                else:
                    rank = weight * (wait if rule == _TIMES_WAIT else 1.0), wait, displaced
                if weight > 0 and rank > best:
                    best, best_item, best_channel = rank, item, channel
        if best_item < 0:
            break
        row[best_channel - 1] = best_item
        for request in np.flatnonzero((reach == 0) | (reach == best_channel)):
            for entry in range(arrays.first[request], arrays.first[request + 1]):
                if arrays.parts[entry] and arrays.item[entry] == best_item:
                    reach[request] = NO_CHANNEL
    return row


@njit(cache=True, nogil=True)
def _tally(
    arrays: BacklogArrays, reach: Ints, weights: Floats, channels: int, items: int
) -> tuple[Floats, Floats]:
    """By reach and item, the sum of weights and the longest wait. A last column sums all items."""
    total, oldest = np.zeros((channels + 1, items + 1)), np.zeros((channels + 1, items))
    for request in np.flatnonzero(reach != NO_CHANNEL):
        at = reach[request]
        for entry in range(arrays.first[request], arrays.first[request + 1]):
            if arrays.parts[entry]:
                item = arrays.item[entry]
                total[at, item] += weights[request]
                total[at, items] += weights[request]
                oldest[at, item] = max(oldest[at, item], arrays.age_slots[request])
    return total, oldest
