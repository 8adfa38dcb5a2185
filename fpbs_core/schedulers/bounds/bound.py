"""The two bounds. docs/schedulers.md gives the argument for each step."""

import math

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_core.batch import Batch, Requests
from fpbs_core.problem import Problem
from fpbs_core.schedulers.bounds.loads import even_shares, served_by_count

# Rounding errors must never lift a bound above the truth.
_MARGIN = 1e-6
# The first slots get sharings of their own, as many as this allows for the size of the batch.
_MAX_EARLY_SLOTS = 16
_EARLY_WORK = 1_000_000


def lower_bound(
    requests: Requests, *, channels: int = 6, switch_delay: int = 1, tune_in: str = "start"
) -> float:
    """Slots that no cycle can beat, as the mean of `from_start` or of `random_tune_in`."""
    batch = Problem(requests, channels, switch_delay, tune_in)._batch
    shares = even_shares(batch, batch.weights.astype(float))
    # The mean of a whole number of slots is the sum, over slots, of the share still waiting.
    # It is summed in whole numbers, so that a cycle that reaches the bound equals it exactly.
    count = len(batch.group_of)
    total = count + float((count - _most_served(batch, shares, channels, switch_delay)).sum())
    if tune_in == "start":
        return total / count
    # Each tune-in slot is the start of some cycle, after the switch from the index.
    lead = switch_delay + 1
    return max((total + lead * count) / count, lead + _repeating(batch, shares, channels))


def _most_served(batch: Batch, shares: Floats, channels: int, delay: int) -> Floats:
    """For each number of slots from 1 on, the most requests that can be complete by then."""
    # Imported here, so that importing the package does not load SciPy.
    from fpbs_core.schedulers.bounds import pairs

    size, sizes = len(batch.names), batch.sizes
    slots = np.arange(1, max(-(-size // channels), min(sizes.max() + delay, size)) + 1)
    sent = np.minimum(slots * channels, size)
    loads = np.sort(np.bincount(batch.items, shares))[::-1]
    served = np.cumsum(loads)[sent - 1]
    if size <= pairs.MAX_ITEMS:
        served = np.minimum(served, pairs.served_by_pairs(batch, shares, sent))

    small_enough = np.cumsum(np.bincount(sizes, batch.weights, len(slots) + 1))
    served = np.minimum(served, small_enough[slots])
    early = min(sizes.max() + delay - 1, len(slots), _MAX_EARLY_SLOTS, _EARLY_WORK // len(shares))
    for slot in range(1, early + 1):
        fitting = served_by_count(batch, batch.weights * (sizes <= slot).astype(float))
        served[slot - 1] = min(served[slot - 1], fitting[sent[slot - 1]])
        if delay:
            roomy = served_by_count(batch, batch.weights * (sizes + delay <= slot).astype(float))
            tight = _without_switching(batch, slot, channels, delay)
            served[slot - 1] = min(served[slot - 1], roomy[sent[slot - 1]] + tight)
    return np.minimum.accumulate(np.floor(served + _MARGIN * (1 + served))[::-1])[::-1]


def _without_switching(batch: Batch, slot: int, channels: int, delay: int) -> float:
    """The most requests that can end by `slot`, of those with no time for a switch.

    Each lies within the first cells of one channel, and those hold only so many subsets.
    """
    total = 0
    for size in range(max(1, slot - delay + 1), slot + 1):
        weights = np.sort(batch.weights[batch.sizes == size])[::-1]
        total += weights[: channels * math.comb(slot, size)].sum()
    return float(total)


def _repeating(batch: Batch, shares: Floats, channels: int) -> float:
    """A bound on the wait from a random slot, since items share the channels for ever.

    In a gap of g slots between an item's copies, a request of k items waits max(k, 1..g) slots.
    Charge a price for each copy and refund `channels` copies a slot: then each item can choose its
    best gap alone, and any price gives a bound.
    """
    loads = np.bincount(batch.items, shares)
    sizes = np.bincount(batch.items, shares * batch.sizes[batch.owners]) / loads
    prices = loads.sum() * np.geomspace(1e-3, len(loads), 400)
    best = 0.0
    for price in prices:
        per_gap = loads * sizes * (sizes - 1) / 2 + price
        gaps = np.maximum(np.sqrt(2 * per_gap / loads), sizes)
        best = max(best, float((loads * (gaps + 1) / 2 + per_gap / gaps).sum() - price * channels))
    return best / len(batch.group_of) * (1 - _MARGIN)
