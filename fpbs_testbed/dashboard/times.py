"""Counted times, as their statistics and two histograms."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

_BARS = 40
_BUCKETS = [2**power for power in range(17)]


def spread_of(counts: Mapping[int, int]) -> dict[str, Any]:
    """From how many requests took each number of slots. The statistics are `distribution`'s.

    Bar n counts the times from n * `bar_slots` + 1 to (n + 1) * `bar_slots`. `at_most` has the
    same bounds in every run, as Prometheus needs.
    """
    slots, weights = np.array(sorted(counts.items()), np.int64).reshape(-1, 2).T
    ranks = np.concatenate([[0], weights.cumsum()])
    count, total = int(ranks[-1]), int(slots @ weights)

    def at_most(bounds: Any) -> Any:
        return ranks[slots.searchsorted(bounds, "right")]

    spread: dict[str, Any] = {
        "count": count,
        "sum": total,
        "mean": total / count if count else None,
    }
    for name, share in ("p50", 50), ("p95", 95), ("max", 100):
        rank = -(-count * share // 100)
        spread[name] = int(slots[ranks.searchsorted(rank) - 1]) if count else None
    longest = max(spread["max"] or 0, 1)
    width = math.ceil(longest / _BARS)
    bars = np.diff(at_most(np.arange(width, longest + width, width)), prepend=0)
    buckets = dict(zip(map(str, _BUCKETS), at_most(_BUCKETS).tolist(), strict=True))
    return spread | {"bar_slots": width, "bars": bars.tolist(), "at_most": buckets}
