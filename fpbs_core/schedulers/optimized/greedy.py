"""Builds a cycle slot by slot: each channel takes the item that its listeners want most."""

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.batch import Batch
from fpbs_core.routes.table import EMPTY
from fpbs_core.schedulers.numbered_cycle import NumberedCycle

_BLOCK = 128
_UNIT = 2**24


def greedy_plan(
    batch: Batch, channels: int, switch_delay: int, focus: float, head: NumberedCycle | None = None
) -> NumberedCycle:
    """A client that lacks n items votes for each with weight n ** -focus.

    With `head`, go on from its last slot, for the items that its routes do not reach by then.
    """
    if head is None:
        head = NumberedCycle(
            np.empty((0, channels), np.int64), np.ones((2, len(batch.items)), np.int64)
        )
    routes = np.where(head.routes[1] <= len(head.grid), head.routes, 0)
    lacking = np.arange(batch.sizes.max() + 1).clip(1)
    # Whole numbers, so that votes that are taken back leave exactly nothing.
    votes = np.ceil(_UNIT * lacking ** -float(focus)).astype(np.int64)
    entries = np.argsort(batch.items, kind="stable")
    cells = _fill(
        (batch.first, batch.items, batch.weights, batch.owners, batch.wanted_by[0], entries),
        votes,
        channels,
        switch_delay,
        len(head.grid),
        routes,
    )
    tail = np.array(cells, np.int64).reshape(-1, channels)
    return NumberedCycle(np.concatenate([head.grid, tail]), routes)


@njit(cache=True, nogil=True)
def _fill(
    batch: tuple[Ints, Ints, Ints, Ints, Ints, Ints],
    votes: Ints,
    channels: int,
    delay: int,
    slot: int,
    routes: Ints,
) -> list[int]:
    """The cells after `slot`, in order. Completes `routes`, where a slot of 0 is an item to get."""
    first, items, weights, owners, wanted_first, wanted = batch
    groups, count = len(weights), len(wanted_first) - 1
    lacking, last = np.zeros(groups, np.int64), np.zeros((2, groups), np.int64)
    for entry in range(len(items)):
        group = owners[entry]
        lacking[group] += routes[1, entry] == 0
        if routes[1, entry] > last[1, group]:
            last[0, group], last[1, group] = routes[0, entry], routes[1, entry]
    # A client is free to take any channel and votes in `free`, or is in `busy` after an item.
    free, tied = np.zeros(count, np.int64), np.zeros(count, np.int64)
    leaders = np.full(count // _BLOCK + 1, -1, np.int64)
    busy, is_busy = np.arange(groups), np.ones(groups, np.int64)
    busy_count, waiting = groups, lacking.sum()
    cells = [EMPTY for _ in range(0)]
    while waiting:
        slot += 1
        kept = 0
        for group in busy[:busy_count]:
            if lacking[group] and last[1, group] and slot - last[1, group] <= delay:
                busy[kept], kept = group, kept + 1
                continue
            is_busy[group] = 0
            for entry in range(first[group], first[group + 1]):
                if not routes[1, entry]:
                    free[items[entry]] += weights[group] * votes[lacking[group]]
                    leaders[items[entry] // _BLOCK] = -1
        busy_count = kept
        for channel in range(1, channels + 1):
            best = _most_voted(free, leaders)
            best_votes = free[best]
            for sign in (1, -1):
                for group in busy[:kept]:
                    if last[0, group] != channel:
                        continue
                    for entry in range(first[group], first[group + 1]):
                        if not routes[1, entry]:
                            item = items[entry]
                            tied[item] += sign * weights[group] * votes[lacking[group]]
                            if free[item] + tied[item] > best_votes:
                                best, best_votes = item, free[item] + tied[item]
            cells.append(best if best_votes else EMPTY)
            for entry in wanted[wanted_first[best] : wanted_first[best + 1]]:
                group = owners[entry]
                if routes[1, entry] or (is_busy[group] and last[0, group] != channel):
                    continue
                if not is_busy[group]:
                    is_busy[group], busy[busy_count], busy_count = 1, group, busy_count + 1
                    for other in range(first[group], first[group + 1]):
                        if not routes[1, other]:
                            free[items[other]] -= weights[group] * votes[lacking[group]]
                            leaders[items[other] // _BLOCK] = -1
                routes[0, entry] = last[0, group] = channel
                routes[1, entry] = last[1, group] = slot
                lacking[group] -= 1
                waiting -= 1
    return cells


@njit(cache=True, nogil=True)
def _most_voted(votes: Ints, leaders: Ints) -> int:
    """`leaders` remembers the winner of each block of items, or -1 where votes have changed."""
    best = 0
    for block in range((len(votes) + _BLOCK - 1) // _BLOCK):
        if leaders[block] < 0:
            leader = block * _BLOCK
            for item in range(leader, min(leader + _BLOCK, len(votes))):
                if votes[item] > votes[leader]:
                    leader = item
            leaders[block] = leader
        if votes[leaders[block]] > votes[best]:
            best = leaders[block]
    return best
