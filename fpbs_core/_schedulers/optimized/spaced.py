"""Cycles of evenly spaced copies, for clients that tune in at random."""

import numpy as np

from fpbs_core._arrays import Floats, Ints
from fpbs_core._batch import Batch

_GOLDEN = (5**0.5 - 1) / 2


def copy_counts(batch: Batch, channels: int, length: int, power: float) -> Ints:
    """Share out the cells by popularity to this power: 1 to `length` for each item."""
    shares = np.bincount(batch.items, (batch.weights / batch.sizes)[batch.owners]) ** power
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
