"""A quick model of random tune-in, in which the cost of a cycle is a sum over items and pairs.

An item sent every g slots has come within v slots with probability min(1, v / g). Taking the rest
of a request as independent gives the price of an uneven gap, and of a conflict between two copies.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from fpbs_core._arrays import Floats, Ints
from fpbs_core._batch import Batch

_MAX_PAIRS = 1 << 24
# A request adds a price for each item and this many of its others, at most.
_MAX_PARTNERS = 64


class PairModel(NamedTuple):
    """In request-slots, summed over the tune-in slots.

    A gap of g slots between copies of item i costs `stiffness[i] * g ** 2`. A conflict between
    copies of i and j costs `conflicts[rows[i] + j]`. With very many items the rows overlap,
    which only blurs the model.
    """

    stiffness: Floats
    rows: Ints
    conflicts: NDArray[np.float32]


def pair_model(batch: Batch, gaps: Floats) -> PairModel:
    """The model for items with these mean gaps."""
    count = len(gaps)
    rows = np.arange(count) * count
    if count**2 > _MAX_PAIRS:
        rows = np.random.default_rng(0).integers(0, _MAX_PAIRS - count, count)
    model = PairModel(np.zeros(count), rows, np.zeros(rows.max() + count, np.float32))
    items = batch.items[np.lexsort((gaps[batch.items], batch.owners))]
    _add_requests(model, batch.first, items, batch.weights, gaps)
    return model


@njit(cache=True, nogil=True, error_model="numpy")
def _add_requests(model: PairModel, first: Ints, items: Ints, weights: Ints, gaps: Floats) -> None:
    """Each group's items must be in order of gap."""
    for group in range(len(weights)):
        low, high = first[group], first[group + 1]
        for position in range(low, high):
            item, gap = items[position], gaps[items[position]]
            others = items[position + 1 : min(high, position + 1 + _MAX_PARTNERS)]
            # In a conflict this item gives way and comes a gap later: a triangle of waits.
            for share, height in ((0.5, 0.25), (1.0, 0.5), (1.5, 0.25)):
                wait, done = share * gap, float(weights[group])
                for other in range(low, high):
                    done *= min(1.0, wait / gaps[items[other]]) if other != position else 1.0
                if share == 1.0:
                    model.stiffness[item] += done / 2
                for other in others:
                    price = height * gap**2 * done / min(1.0, wait / gaps[other])
                    model.conflicts[model.rows[item] + other] += price
                    model.conflicts[model.rows[other] + item] += price
