"""Forecasts, in one pass over an item's clients, what a copy of it would be worth in every cell."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpbs_core.arrays import Ints
from fpbs_core.schedulers.optimized import state as s
from fpbs_core.schedulers.optimized.state import SHIFT, State, kernel

Costs = NDArray[np.float32]


class Scratch(NamedTuple):
    """Sums over the clients. `steps` and `bends` are first and second differences over two cycles.

    `hits` is the cost of a conflict with each cell, and `crossed` with the rest of its slot.
    """

    steps: Ints
    bends: Ints
    hits: Ints
    crossed: Costs

    @classmethod
    def of(cls, state: State) -> "Scratch":
        """Room for any window of this cycle."""
        slots = 2 * state.length + 2
        padded = (state.length + 2 * state.delay) * state.channels
        steps, bends = np.zeros((2, slots), np.int64)
        return cls(steps, bends, np.zeros_like(state.cells), np.zeros(padded, np.float32))


@kernel
def forecast(
    state: State, scratch: Scratch, item: int, cell: int, first_slot: int, costs: Costs
) -> tuple[int, int]:
    """Fill `costs`, for the cells from `first_slot` on, with the change in total access time.

    The change is that of moving the copy in `cell` there, or of a new copy if `cell` is -1.
    Returns the cost of dropping the copy instead, and the work done.
    """
    wants, clients, length, channels = state.wants, state.clients, state.length, state.channels
    steps, bends, hits, crossed = scratch
    loss, work = 0, state.items[item, s.TO] - state.items[item, s.FROM]
    for position in range(state.items[item, s.FROM], state.items[item, s.TO]):
        want = state.wanted[position]
        client = clients[wants[want, s.CLIENT]]
        # With a copy in its slot t, the client would end in t, but from `low` to `high`.
        low = wants[want, s.WITHOUT]
        high = wants[want, s.SPARE] if wants[want, s.CELL] == cell else client[s.FINISH]
        if high <= low:
            continue
        start, weight = client[s.START], client[s.WEIGHT]
        loss += weight * (high - client[s.FINISH])
        ramp_from, ramp_to = min(low, length), min(high, length)
        steps[start] += weight * (high - low)
        steps[start + length] -= weight * (high - low - ramp_to + ramp_from)
        bends[start + ramp_from + 1] -= weight
        bends[start + ramp_to + 1] += weight
        if wants[want, s.FREED] >= 0:
            hits[wants[want, s.FREED]] += weight * (min(high, client[s.FINISH]) - low)
        for other in range(client[s.LOW], client[s.HIGH]):
            slot = wants[other, s.KEY] >> SHIFT
            # In a conflict the cheaper of the two items gives way.
            late = min(high, wants[other, s.SPARE], slot + length) - low
            hits[wants[other, s.CELL]] += weight * max(late, 0) * ((other != want) & (slot <= low))
        work += 4 + client[s.HIGH] - client[s.LOW]

    slope = saving = 0
    for slot in range(2 * length + 2):
        slope += bends[slot]
        saving += slope + steps[slot]
        bends[slot], steps[slot] = 0, saving
    slots = len(costs) // channels
    for slot in range(slots + 2 * state.delay):
        source = first_slot + slot - state.delay
        base = (source if 0 <= source < length else source % length) * channels
        total = 0
        for channel in range(channels):
            total += hits[base + channel]
        for channel in range(channels):
            crossed[slot * channels + channel] = total - hits[base + channel]
    for slot in range(slots):
        saving = steps[first_slot + slot] + steps[first_slot + slot + length]
        for channel in range(channels):
            costs[slot * channels + channel] = loss - saving
    for near in range(2 * state.delay + 1):
        shifted = crossed[near * channels :]
        for target in range(len(costs)):
            costs[target] += shifted[target]
    steps[:] = 0
    hits[:] = 0
    return loss, work + length + len(hits) // 8 + len(costs) * (8 + state.delay) // 16
