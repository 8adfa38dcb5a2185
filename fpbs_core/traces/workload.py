"""Synthetic requests, with the parameters of the paper's Table V."""

import numpy as np

from fpbs_core.batch import MAX_REQUEST_ITEMS
from fpbs_core.errors import InputError

MAX_ITEMS = 1_000_000
MAX_DRAWS = 20_000_000
MAX_ZIPF = 10.0


def generate_requests(
    *, items: int = 500, requests: int = 5000, max_items: int = 10, zipf: float = 0.8, seed: int = 0
) -> tuple[tuple[str, ...], ...]:
    """Draw requests for the items d1 to d`items`.

    A request's size is uniform from 1 to `max_items`. Its items are drawn without replacement,
    d`r` with weight r ** -zipf, so `zipf=0` makes all items equally popular.
    """
    check_workload(items, requests, max_items, zipf, seed)
    rng = np.random.default_rng(seed)
    weights = np.arange(1, items + 1, dtype=float) ** -zipf
    cumulative = np.cumsum(weights) / weights.sum()
    names = [f"d{rank}" for rank in range(1, items + 1)]
    drawn = []
    for size in rng.integers(1, max_items + 1, requests).tolist():
        # Dropping repeats from independent draws is drawing without replacement.
        draws = cumulative[:-1].searchsorted(rng.random(2 * size + 4), side="right")
        chosen = list(dict.fromkeys(draws.tolist()))[:size]
        if len(chosen) < size:
            # Under a steep skew repeats could go on for ever; an exponential race cannot.
            clocks = rng.exponential(size=items) / weights
            clocks[chosen] = -1
            chosen = np.argpartition(clocks, size - 1)[:size].tolist()
        drawn.append(tuple(names[item] for item in sorted(chosen)))
    return tuple(drawn)


def check_workload(items: int, requests: int, max_items: int, zipf: float, seed: int) -> None:
    if not 1 <= items <= MAX_ITEMS:
        raise InputError(f"{items:,} items is impossible: use 1 to {MAX_ITEMS:,}")
    if not 1 <= max_items <= min(items, MAX_REQUEST_ITEMS):
        raise InputError(
            f"requests of up to {max_items:,} items out of {items:,} are impossible: "
            f"set max items from 1 to {min(items, MAX_REQUEST_ITEMS):,}"
        )
    if not 1 <= requests <= MAX_DRAWS // max_items:
        raise InputError(
            f"{requests:,} requests of up to {max_items:,} items is impossible: "
            f"use 1 to {MAX_DRAWS // max_items:,} requests"
        )
    if not 0 <= zipf <= MAX_ZIPF:
        raise InputError(f"a Zipf exponent of {zipf} is impossible: use 0 to {MAX_ZIPF:g}")
    if seed < 0:
        raise InputError(f"a seed of {seed} is impossible: use 0 or more")
