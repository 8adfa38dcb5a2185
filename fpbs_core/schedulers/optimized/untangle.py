"""Anneals a layout of spaced copies on the pair model, at millions of trials a second."""

import numpy as np

from fpbs_core.schedulers.optimized import layout as lay
from fpbs_core.schedulers.optimized.layout import Layout, cell_cost, note_shift, spacing_cost
from fpbs_core.schedulers.optimized.pair_model import PairModel
from fpbs_core.schedulers.optimized.state import inlined, kernel

_SWAPS_A_VISIT = 8
_TRADES_A_VISIT = 2


@kernel
def untangle(
    layout: Layout, model: PairModel, hot: float, cold: float, budget: int, rng: np.random.Generator
) -> None:
    """Cool from `hot` to `cold` in `budget` steps of work, visiting the cells in turn."""
    channels = layout.grid.shape[1]
    # Four cell costs make a trial.
    trial_work = 4 + (2 * layout.delay + 1) * (channels + 1) // 2
    work, visit = 0, int(rng.random() * layout.grid.size)
    while work < budget:
        heat = hot * (cold / hot) ** (work / budget)
        slot, channel = divmod(visit % layout.grid.size, channels)
        visit += 1
        work += _swap_copies(layout, model, slot, channel, heat, rng)
        work += trial_work * (_SWAPS_A_VISIT + _TRADES_A_VISIT)
        if layout.counts[layout.grid[slot, channel]] > 1:
            work += _trade_items(layout, model, slot, channel, heat, rng)


@inlined
def _swap_copies(
    layout: Layout, model: PairModel, slot: int, channel: int, heat: float, rng: np.random.Generator
) -> int:
    """Try this cell's copy in other cells, not far from its even place. Returns the extra work."""
    grid, places, (length, channels) = layout.grid, layout.places, layout.grid.shape
    held, work = cell_cost(layout, model, slot, channel), 0
    for _ in range(_SWAPS_A_VISIT):
        item, reach = grid[slot, channel], length // 2
        if layout.counts[item] > 1:
            reach = min(reach, 1 + length // (4 * layout.counts[item]))
        shift = int(rng.random() * (2 * reach + 1)) - reach
        to_slot, to_channel = slot + shift, int(rng.random() * channels)
        to_slot += length if to_slot < 0 else -length if to_slot >= length else 0
        other = grid[to_slot, to_channel]
        change = spacing_cost(layout, model, slot, channel, shift) - held
        change += spacing_cost(layout, model, to_slot, to_channel, -shift)
        if other == item or change == np.inf:
            continue
        change -= cell_cost(layout, model, to_slot, to_channel)
        grid[slot, channel], grid[to_slot, to_channel] = other, item
        change += cell_cost(layout, model, slot, channel)
        change += cell_cost(layout, model, to_slot, to_channel)
        change += heat * np.log(1 - rng.random()) if change < 12 * heat else 0.0
        if change > 0 or change + lay.mutual_cost(model, item, slot, other, to_slot) > 0:
            grid[slot, channel], grid[to_slot, to_channel] = item, other
            continue
        mine, theirs = places[slot, channel], places[to_slot, to_channel]
        places[slot, channel], places[to_slot, to_channel] = theirs, mine
        layout.copies[mine, lay.SLOT], layout.copies[mine, lay.CHANNEL] = to_slot, to_channel
        layout.copies[theirs, lay.SLOT], layout.copies[theirs, lay.CHANNEL] = slot, channel
        work += _exchange(layout, model, item, slot, other, to_slot)
        held = cell_cost(layout, model, slot, channel)
    return work


@inlined
def _trade_items(
    layout: Layout, model: PairModel, slot: int, channel: int, heat: float, rng: np.random.Generator
) -> int:
    """Try trading all the cells of this one's item with an item that has as many."""
    grid, copies, channels = layout.grid, layout.copies, layout.grid.shape[1]
    work = 0
    for _ in range(_TRADES_A_VISIT):
        to_slot, to_channel = divmod(int(rng.random() * grid.size), channels)
        item, other = grid[slot, channel], grid[to_slot, to_channel]
        count = layout.counts[item]
        if other == item or layout.counts[other] != count or rng.random() * count > 1:
            continue
        mine, theirs = layout.places[slot, channel], layout.places[to_slot, to_channel]
        change = _relabel(layout, model, mine, other) + _relabel(layout, model, theirs, item)
        change += count**2 * lay.mutual_cost(model, item, slot, other, to_slot)
        is_kept = change < -heat * np.log(1 - rng.random())
        for _ in range(count):
            here, there = copies[mine], copies[theirs]
            if is_kept:
                work += _exchange(layout, model, item, here[lay.SLOT], other, there[lay.SLOT])
            else:
                grid[here[lay.SLOT], here[lay.CHANNEL]] = item
                grid[there[lay.SLOT], there[lay.CHANNEL]] = other
            mine, theirs = here[lay.AFTER], there[lay.AFTER]
    return work


@kernel
def _relabel(layout: Layout, model: PairModel, copy: int, item: int) -> float:
    """Put `item` in the cells of `copy` and its fellows, and return the change in cost."""
    change = 0.0
    for _ in range(layout.counts[item]):
        slot, channel = layout.copies[copy, lay.SLOT], layout.copies[copy, lay.CHANNEL]
        stiffer = model.stiffness[item] - model.stiffness[layout.grid[slot, channel]]
        change += stiffer * lay.gaps(layout, copy)[1] ** 2 - cell_cost(layout, model, slot, channel)
        layout.grid[slot, channel] = item
        change += cell_cost(layout, model, slot, channel)
        copy = layout.copies[copy, lay.AFTER]
    return change


@inlined
def _exchange(
    layout: Layout, model: PairModel, item: int, slot: int, other: int, to_slot: int
) -> int:
    note_shift(layout, model, item, slot, to_slot)
    note_shift(layout, model, other, to_slot, slot)
    ends = model.first_bond
    return (ends[item + 1] - ends[item] + ends[other + 1] - ends[other]) // 3
