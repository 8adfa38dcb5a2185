"""A full grid of spaced copies, and the cost of each copy in the pair model."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpbs_core.arrays import Ints
from fpbs_core.schedulers.optimized.pair_model import PairModel
from fpbs_core.schedulers.optimized.state import inlined

# A row of `copies` is a copy: its cell, and its item's copies before and after it.
SLOT, CHANNEL, BEFORE, AFTER = range(4)


class Layout(NamedTuple):
    """`grid` holds each cell's item, and `places` its row of `copies`.

    `pulls[i, w]` is the sum over item i's bonds on wave w, of strength times the partner's waves.
    """

    grid: Ints
    places: Ints
    copies: Ints
    counts: Ints
    pulls: NDArray[np.complex128]
    delay: int

    @classmethod
    def of(cls, grid: Ints, model: PairModel, delay: int) -> "Layout":
        """The layout of a copy of `grid`, which has no empty cell."""
        items, cells = grid.ravel(), np.arange(grid.size)
        order, counts = np.argsort(items, kind="stable"), np.bincount(items)
        firsts, sizes = np.repeat(np.cumsum(counts) - counts, counts), np.repeat(counts, counts)
        copies = np.empty((grid.size, 4), np.int64)
        copies[:, SLOT], copies[:, CHANNEL] = np.divmod(cells, grid.shape[1])
        for side, step in ((BEFORE, -1), (AFTER, 1)):
            copies[order, side] = order[firsts + (cells - firsts + step) % sizes]
        sums = np.add.reduceat(model.waves[copies[order, SLOT]], np.cumsum(counts) - counts)
        pulls = np.zeros_like(sums)
        owners = np.repeat(np.arange(len(counts)), np.diff(model.first_bond))
        partners, waves = model.bonds.T
        np.add.at(pulls, (owners, waves), model.strengths * sums[partners, waves])
        reach = min(delay, (len(grid) - 1) // 2)
        return cls(grid.copy(), cells.reshape(grid.shape), copies, counts, pulls, reach)


@inlined
def cell_cost(layout: Layout, model: PairModel, slot: int, channel: int) -> float:
    """The conflicts of this cell's copy, less its bonds."""
    grid, length = layout.grid, len(layout.grid)
    item, total = grid[slot, channel], 0.0
    # Unsigned indices spare the test for negative ones, in the hottest loop.
    row = np.uint64(model.rows[item])
    for step in range(-layout.delay, layout.delay + 1):
        near = slot + step
        near += length if near < 0 else -length if near >= length else 0
        part = -model.conflicts[row + np.uint64(grid[near, channel])]
        for other in range(grid.shape[1]):
            part += model.conflicts[row + np.uint64(grid[near, other])]
        total += part
    for wave in range(model.waves.shape[1]):
        pull, phase = layout.pulls[item, wave], model.waves[slot, wave]
        total -= pull.real * phase.real + pull.imag * phase.imag
    return total


@inlined
def gaps(layout: Layout, copy: int) -> tuple[int, int]:
    """The slots since the item's last copy, and until its next."""
    copies, length = layout.copies, len(layout.grid)
    before = copies[copy, SLOT] - copies[copies[copy, BEFORE], SLOT]
    after = copies[copies[copy, AFTER], SLOT] - copies[copy, SLOT]
    return before + length * (before < 0), after + length * (after < 0)


@inlined
def spacing_cost(layout: Layout, model: PairModel, slot: int, channel: int, shift: int) -> float:
    """The cost of moving a copy by `shift` slots. It may not reach another copy of its item."""
    item = layout.grid[slot, channel]
    if layout.counts[item] == 1 or shift == 0:
        return 0.0
    before, after = gaps(layout, layout.places[slot, channel])
    if not -before < shift < after:
        return np.inf
    return 2.0 * model.stiffness[item] * shift * (before - after + shift)


@inlined
def note_shift(layout: Layout, model: PairModel, item: int, old_slot: int, new_slot: int) -> None:
    """Tell the item's partners that one of its copies has moved."""
    for bond in range(model.first_bond[item], model.first_bond[item + 1]):
        partner, wave = model.bonds[bond, 0], model.bonds[bond, 1]
        turn = model.waves[new_slot, wave] - model.waves[old_slot, wave]
        layout.pulls[partner, wave] += model.strengths[bond] * turn


@inlined
def mutual_cost(model: PairModel, item: int, slot: int, other: int, other_slot: int) -> float:
    """When two partners swap, each seems to gain by going where the other is. This undoes that."""
    for bond in range(model.first_bond[item], model.first_bond[item + 1]):
        if model.bonds[bond, 0] == other:
            wave = model.bonds[bond, 1]
            turn = model.waves[slot, wave] - model.waves[other_slot, wave]
            return model.strengths[bond] * (turn.real**2 + turn.imag**2)
    return 0.0
