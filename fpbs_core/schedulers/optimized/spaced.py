"""Cycles of evenly spaced copies, for clients that tune in at random."""

from itertools import pairwise

import numpy as np

from fpbs_core.arrays import Floats, Ints
from fpbs_core.batch import Batch

_GOLDEN = (5**0.5 - 1) / 2
_ROUNDS = 10
_WAITS = 16


def ideal_rates(batch: Batch) -> Floats:
    """How often to send each item, in proportion, if there were no conflicts.

    For single items that is the square root of demand. But a request ends with its last item, so
    an item counts only as far as the rest has come by then. Taking the items as independent, this
    evens out what one more copy of each would save.
    """
    rates = batch.frequencies**0.25
    weights = batch.weights[batch.owners]
    for _ in range(_ROUNDS):
        waits = np.geomspace(0.5 / rates.max(), 1 / rates.min(), _WAITS)
        savings = np.zeros(len(rates))
        for low, high in pairwise([0.0, *waits]):
            middle = (low + high) / 2
            come = np.log(np.minimum(1, middle * rates))
            done = np.exp(np.add.reduceat(come[batch.items], batch.first[:-1]))[batch.owners]
            rest_done = np.bincount(batch.items, weights * done) / np.exp(come)
            savings += rest_done * (np.clip(1 / rates, low, high) ** 2 - low**2)
        rates *= np.clip(savings / (savings @ rates / rates.sum() + 1e-300), 0.2, 5) ** 0.2
    return np.asarray(rates, np.float64)


def copy_counts(shares: Floats, channels: int, length: int) -> Ints:
    """Divide the cells in these proportions: 1 to `length` for each item."""
    cells = min(length * channels, length * len(shares))
    low, high = 0.0, length / shares.min() + 1
    for _ in range(60):
        middle = (low + high) / 2
        if _rounded(shares * middle, length).sum() <= cells:
            low = middle
        else:
            high = middle
    counts = _rounded(shares * low, length)
    tied = np.flatnonzero(_rounded(shares * high, length) > counts)
    counts[tied[: cells - counts.sum()]] += 1
    return counts


def _rounded(copies: Floats, length: int) -> Ints:
    # The wait falls as 1 / copies, so the fair point between m and m + 1 is their geometric mean.
    return np.floor(0.5 + np.sqrt(0.25 + copies**2)).clip(1, length).astype(np.int64)


def spaced_grid(batch: Batch, channels: int, length: int, counts: Ints) -> Ints:
    """Lay the copies out in the order of their ideal times."""
    items = np.repeat(np.arange(len(counts)), counts)
    numbers = np.arange(len(items)) - np.repeat(np.cumsum(counts) - counts, counts)
    phases = np.argsort(batch.by_popularity) * _GOLDEN % 1
    order = items[np.argsort((numbers + phases[items]) / counts[items], kind="stable")]
    # With fewer items than channels, the spare channels repeat the others.
    return order.reshape(length, -1)[:, np.arange(channels) % (len(order) // length)].copy()
