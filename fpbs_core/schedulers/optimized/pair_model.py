"""A quick model of random tune-in, in which the cost of a cycle is a sum over items and pairs.

An item sent every g slots has come within v slots with probability min(1, v / g). Taking the rest
of a request as independent gives the price of an uneven gap, the price of a conflict between two
copies, and the gain when two items that are wanted together are sent close together.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from fpbs_core.arrays import Floats, Ints
from fpbs_core.batch import Batch

_MAX_PAIRS = 1 << 24
# Within a request, an item is paired with this many others at most.
_MAX_PARTNERS = 64
# In a larger request the others hide how close any two items are.
_MAX_BONDED_SIZE = 6
_BONDS_PER_ITEM = 16
_MAX_WAVES = 6


class PairModel(NamedTuple):
    """Costs in request-slots, summed over the tune-in slots.

    A gap of g slots between copies of item i costs `stiffness[i] * g ** 2`. A conflict between
    copies of i and j costs `conflicts[rows[i] + j]`. With very many items the rows overlap,
    which only blurs the model.

    Item i has the bonds `first_bond[i]` to `first_bond[i + 1] - 1`, each a partner and a wave: one
    that turns once for each copy of the more frequent of the two. For two copies in slots s and t,
    a bond gains `strength * Re(waves[s] * conj(waves[t]))`.
    """

    stiffness: Floats
    rows: Ints
    conflicts: NDArray[np.float32]
    first_bond: Ints
    bonds: Ints
    strengths: Floats
    waves: NDArray[np.complex128]


def pair_model(batch: Batch, counts: Ints, length: int) -> PairModel:
    """The model for these numbers of copies in a cycle of this length."""
    size, gaps = len(counts), length / counts
    rows = np.arange(size) * size
    if size**2 > _MAX_PAIRS:
        rows = np.random.default_rng(0).integers(0, _MAX_PAIRS - size, size)
    stiffness, conflicts = np.zeros(size), np.zeros(rows.max() + size, np.float32)
    items = batch.items[np.argsort(batch.owners * (length + 1) - counts[batch.items])]
    small = batch.sizes[batch.sizes <= _MAX_BONDED_SIZE]
    pairs = np.zeros((small * (small - 1)).sum() // 2, np.int64)
    gains = np.zeros(len(pairs))
    _price(batch.first, items, batch.weights, gaps, stiffness, rows, conflicts, pairs, gains)

    pairs, which = np.unique(pairs, return_inverse=True)
    frequent, rare = np.divmod(pairs, size)
    turns = np.unique(counts)[:_MAX_WAVES]
    wave = np.searchsorted(turns, counts[frequent])
    strengths = np.bincount(which, gains) / (2 * counts[frequent]) * (wave < len(turns))
    kept = np.argsort(-strengths, kind="stable")[: _BONDS_PER_ITEM * size]
    kept = kept[strengths[kept] > 0]
    owners = np.concatenate([frequent[kept], rare[kept]])
    bonds = np.stack([np.concatenate([rare[kept], frequent[kept]]), np.tile(wave[kept], 2)], 1)
    order = np.argsort(owners, kind="stable")
    return PairModel(
        stiffness,
        rows,
        conflicts,
        np.searchsorted(owners[order], np.arange(size + 1)),
        bonds[order],
        np.tile(strengths[kept], 2)[order],
        np.exp(2j * np.pi * np.outer(np.arange(length), turns) / length),
    )


@njit(cache=True, nogil=True, error_model="numpy")
def _price(
    first: Ints,
    items: Ints,
    weights: Ints,
    gaps: Floats,
    stiffness: Floats,
    rows: Ints,
    conflicts: NDArray[np.float32],
    pairs: Ints,
    gains: Floats,
) -> None:
    """Fill in the last five but `rows`. Each group's items must be in order of gap."""
    bond = 0
    for group in range(len(weights)):
        low, high = first[group], first[group + 1]
        for position in range(low, high):
            item, gap = items[position], gaps[items[position]]
            others = items[position + 1 : min(high, position + 1 + _MAX_PARTNERS)]
            is_bonded = high - low <= _MAX_BONDED_SIZE
            # A conflict makes this item come a gap later, and a bond saves part of a gap. Each
            # is the chance that the rest has come, summed over a triangle of waits.
            for step in range(1, 4):
                height = (0.5 if step == 2 else 0.25) * gap**2
                late, early = step * gap / 2, step * gap / 4
                by_late = by_early = float(weights[group])
                for other in range(low, high):
                    if other != position:
                        by_late *= min(1.0, late / gaps[items[other]])
                        by_early *= min(1.0, early / gaps[items[other]])
                stiffness[item] += by_late / 2 if step == 2 else 0.0
                for number, other in enumerate(others):
                    price = height * by_late / min(1.0, late / gaps[other])
                    conflicts[rows[item] + other] += price
                    conflicts[rows[other] + item] += price
                    if is_bonded:
                        pairs[bond + number] = item * len(gaps) + other
                        gains[bond + number] += height / 4 * by_early * gaps[other] / early
            bond += len(others) if is_bonded else 0
