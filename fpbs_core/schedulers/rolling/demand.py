"""What each cell would be worth to the pending requests, and how a cell changes that."""

from typing import NamedTuple

import numpy as np
from numba import njit

from fpbs_core.arrays import Floats, Ints
from fpbs_core.schedulers.rolling.policy import ANY_CHANNEL, NO_CHANNEL, BacklogArrays


class Demand(NamedTuple):
    """The live entries, by request as in the backlog, and listed again by item.

    Item i has the entries `entry[start[i] : start[i + 1]]`, of the requests at the same places in
    `request`.
    """

    first: Ints
    item: Ints
    weight: Floats
    start: Ints
    entry: Ints
    request: Ints


class Prospect(NamedTuple):
    """A row to come. `worth[reach, item]` sums the weights of the entries with `parts` left."""

    reach: Ints
    parts: Ints
    worth: Floats


@njit(cache=True, nogil=True)
def weigh(arrays: BacklogArrays, channels: int, items: int, delay: int) -> tuple[Demand, Prospect]:
    """Each request spreads its age over its missing parts, so one that is nearly done comes first.

    An item that n requests want gets a share in proportion to 1 / sqrt(n), since a popular one will
    soon be sent anyway.
    """
    live = np.flatnonzero(arrays.parts)
    item, parts = arrays.item[live], arrays.parts[live]
    first = np.zeros(len(arrays.first), np.int64)
    start = np.zeros(items + 1, np.int64)
    for each in item:
        start[each + 1] += 1
    rarity = 1 / np.sqrt(np.maximum(start[1:], 1))
    start = np.cumsum(start)
    weight, entry, request = np.empty(len(live)), np.empty_like(live), np.empty_like(live)
    cursor, at = start.copy(), 0
    for r, reach in enumerate(arrays.reach):
        shares = 0.0
        while at < len(live) and live[at] < arrays.first[r + 1]:
            shares, at = shares + parts[at] * rarity[item[at]], at + 1
        first[r + 1] = at
        # To leave a client on its channel without a cell costs it the switch delay too.
        urgency = arrays.age_slots[r] * (max(1 + delay, 2) / 2 if reach > 0 else 1.0)
        for e in range(first[r], at):
            weight[e] = urgency * rarity[item[e]] / shares
            entry[cursor[item[e]]], request[cursor[item[e]]] = e, r
            cursor[item[e]] += 1
    demand = Demand(first, item, weight, start, entry, request)
    prospect = Prospect(
        np.full_like(arrays.reach, NO_CHANNEL), parts, np.zeros((channels + 1, items))
    )
    for r, reach in enumerate(arrays.reach):
        move(demand, prospect, r, reach)
    return demand, prospect


@njit(cache=True, nogil=True)
def copy_of(prospect: Prospect) -> Prospect:
    return Prospect(prospect.reach.copy(), prospect.parts.copy(), prospect.worth.copy())


@njit(cache=True, nogil=True, inline="always")
def move(demand: Demand, prospect: Prospect, request: int, reach: int) -> None:
    """Give a request another reach, and its weights with it."""
    old, prospect.reach[request] = prospect.reach[request], reach
    for entry in range(demand.first[request], demand.first[request + 1]):
        if prospect.parts[entry]:
            if old != NO_CHANNEL:
                prospect.worth[old, demand.item[entry]] -= demand.weight[entry]
            if reach != NO_CHANNEL:
                prospect.worth[reach, demand.item[entry]] += demand.weight[entry]


@njit(cache=True, nogil=True)
def serve(demand: Demand, prospect: Prospect, item: int, channel: int, taken: Ints) -> float:
    """The weight that a cell serves. Its takers leave the row, with their channel in `taken`."""
    served = 0.0
    for place in range(demand.start[item], demand.start[item + 1]):
        entry, request = demand.entry[place], demand.request[place]
        reach = prospect.reach[request]
        if prospect.parts[entry] and (reach == ANY_CHANNEL or reach == channel):  # noqa: SIM109
            move(demand, prospect, request, NO_CHANNEL)
            prospect.parts[entry] -= 1
            taken[request] = channel
            served += demand.weight[entry]
    return served


@njit(cache=True, nogil=True)
def advance(demand: Demand, prospect: Prospect, taken: Ints, delay: int) -> None:
    """Go on to the next row. A client that took a cell can read only that channel in it."""
    for request, channel in enumerate(taken):
        if channel:
            move(demand, prospect, request, channel if delay else ANY_CHANNEL)
        elif prospect.reach[request] > 0:
            move(demand, prospect, request, ANY_CHANNEL if delay == 1 else NO_CHANNEL)
