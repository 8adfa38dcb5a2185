"""Shares each request out among its items, which is what both bounds rest on.

A request is served only once all its items are, so any sharing gives a valid bound, and the most
even one gives the best. That is the dual of the parametric minimum cut for the densest item sets.
"""

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_core.batch import Batch

_MAX_ROUNDS = 300
_WORK = 30_000_000


def even_shares(batch: Batch, weights: Floats) -> Floats:
    """A share for each entry of `batch.items`. Those of a group add up to its weight."""
    shares = (1 / batch.sizes)[batch.owners]
    entry_weights = weights[batch.owners]
    for _ in range(min(_MAX_ROUNDS, 10 + _WORK // len(shares))):
        # The offsets keep an item without load, and a share that has died out, finite.
        shares = (shares + 1e-12) / (np.bincount(batch.items, shares * entry_weights) + 1e-9)[
            batch.items
        ]
        shares /= np.add.reduceat(shares, batch.first[:-1])[batch.owners]
    return shares * entry_weights


def served_by_count(batch: Batch, weights: Floats) -> Floats:
    """Entry m bounds the weight of the groups that any m items can serve."""
    loads = np.bincount(batch.items, even_shares(batch, weights))
    return np.concatenate([[0], np.cumsum(np.sort(loads)[::-1])])
