"""Anneals a full grid of spaced copies on the pair model, at millions of swaps a second."""

from typing import Any

import numpy as np
from numba import njit

from fpbs_core._arrays import Ints
from fpbs_core._schedulers.optimized.pair_model import PairModel


def untangle(
    grid: Ints, model: PairModel, delay: int, hot: float, cold: float, swaps: int, seed: int
) -> Ints:
    """The grid after this many trial swaps, cooling from `hot` to `cold`."""
    length = len(grid)
    items = grid.flatten()
    # A copy is named by the cell that it starts in, and linked to its item's next and last copies.
    order = np.argsort(items, kind="stable")
    counts = np.bincount(items)
    firsts, sizes = np.repeat(np.cumsum(counts) - counts, counts), np.repeat(counts, counts)
    links = np.empty((len(items), 2), np.int64)
    for side, step in enumerate((-1, 1)):
        links[order, side] = order[firsts + (np.arange(len(items)) - firsts + step) % sizes]
    cells = grid.copy()
    _anneal(cells, links, model, min(delay, (length - 1) // 2), hot, cold, swaps, seed)
    return cells


@njit(cache=True, nogil=True, error_model="numpy")
def _anneal(
    grid: Ints,
    links: Ints,
    model: PairModel,
    delay: int,
    hot: float,
    cold: float,
    swaps: int,
    seed: int,
) -> None:
    length, channels = grid.shape
    stiffness, rows, conflicts = model
    copies = np.arange(grid.size).reshape(length, channels)
    slots = np.arange(grid.size) // channels

    def conflict_cost(item: int, slot: int, channel: int) -> float:
        total, row = 0.0, rows[item]
        for step in range(-delay, delay + 1):
            near = slot + step
            near += length if near < 0 else -length if near >= length else 0
            for other in range(channels):
                total += conflicts[row + grid[near, other]]
            total -= conflicts[row + grid[near, channel]]
        return total

    def gap(copy: int, side: int) -> int:
        slots_apart = (slots[links[copy, side]] - slots[copy]) * (2 * side - 1)
        return slots_apart + length if slots_apart < 0 else slots_apart

    def spacing_cost(copy: int, item: int, shift: int) -> float:
        if links[copy, 0] == copy:
            return 0.0
        before, after = gap(copy, 0), gap(copy, 1)
        if not -before <= shift <= after or (shift != 0 and (shift == after or shift == -before)):
            return np.inf
        return 2.0 * stiffness[item] * shift * (before - after + shift)

    random = np.uint64(seed) | np.uint64(1)
    heat, done = hot, 0
    while done < swaps:
        heat = hot * (cold / hot) ** (done / swaps)
        done += grid.size * 8
        for slot in range(length):
            for channel in range(channels):
                held = conflict_cost(grid[slot, channel], slot, channel)
                for _ in range(8):
                    random = random * np.uint64(6364136223846793005) + np.uint64(
                        1442695040888963407
                    )
                    bits: Any = np.int64(random >> np.uint64(16))
                    copy, item = copies[slot, channel], grid[slot, channel]
                    reach = (
                        length // 2
                        if links[copy, 0] == copy
                        else 1 + (gap(copy, 0) + gap(copy, 1)) // 8
                    )
                    shift = ((bits >> 32) * (2 * reach + 1) >> 16) - reach
                    to_slot, to_channel = slot + shift, (bits >> 20 & 4095) * channels >> 12
                    to_slot += length if to_slot < 0 else -length if to_slot >= length else 0
                    other, other_item = copies[to_slot, to_channel], grid[to_slot, to_channel]
                    if other_item == item:
                        continue
                    change = (
                        spacing_cost(copy, item, shift)
                        + spacing_cost(other, other_item, -shift)
                        - held
                    )
                    if change > 14 * heat + 3 * held:
                        continue
                    change -= conflict_cost(other_item, to_slot, to_channel)
                    grid[slot, channel], grid[to_slot, to_channel] = other_item, item
                    moved = conflict_cost(other_item, slot, channel)
                    change += moved
                    if change < 14 * heat:
                        change += conflict_cost(item, to_slot, to_channel)
                    if change < 14 * heat and change < -heat * np.log(
                        ((bits & 0xFFFFF) + 1) / 2**20
                    ):
                        copies[slot, channel], copies[to_slot, to_channel] = other, copy
                        slots[copy], slots[other], held = to_slot, slot, moved
                    else:
                        grid[slot, channel], grid[to_slot, to_channel] = item, other_item
