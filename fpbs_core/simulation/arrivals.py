"""When requests are sent, in slots from 1."""

from collections.abc import Sequence

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_core.errors import InputError, refuse_unused

MAX_ARRIVAL_SLOT = 2_000_000
DEFAULT_BURST = 50.0
DEFAULT_RATE = 50.0


def arrival_slots(
    kind: str,
    count: int,
    times: Sequence[float] | None,
    rate: float | None,
    burst: float | None,
    slot_seconds: float,
    seed: int,
) -> list[int]:
    """The slots of `count` requests. `rate` is in requests a second, and `times` are a trace's."""
    if kind not in ("poisson", "bursty", "trace"):
        raise InputError(f"there are no {kind!r} arrivals: use poisson, bursty or trace")
    if kind != "bursty":
        refuse_unused("use it with `arrivals` bursty", burst=burst)
    if kind == "trace":
        if times is None:
            raise InputError(
                "the requests have no timestamps: name their column, as in `columns` time=date, "
                "or use `arrivals` poisson"
            )
        return trace_arrivals(times, slot_seconds, None if rate is None else rate * slot_seconds)
    per_slot = (DEFAULT_RATE if rate is None else rate) * slot_seconds
    size = 1.0 if kind == "poisson" else DEFAULT_BURST if burst is None else burst
    return poisson_arrivals(count, per_slot, burst=size, seed=seed)


def poisson_arrivals(
    count: int, per_slot: float, *, burst: float = 1.0, seed: int = 0
) -> list[int]:
    """The slots of `count` requests that come at a mean rate of `per_slot`.

    With `burst` above 1 they come in bursts, of that many on average, geometrically distributed.
    """
    _check_rate(per_slot)
    if not 1 <= burst < np.inf:
        raise InputError(f"bursts of {burst:g} requests are impossible: use 1 or more")
    rng = np.random.default_rng([seed, 1])
    gaps = rng.exponential(burst / per_slot, count) * (rng.random(count) < 1 / burst)
    gaps[0] = 0
    return _as_slots(np.cumsum(gaps))


def trace_arrivals(
    seconds: Sequence[float], slot_seconds: float, per_slot: float | None = None
) -> list[int]:
    """The slots of a trace's timestamps: as they are, or sped up to a mean rate of `per_slot`."""
    slots = (np.array(seconds) - min(seconds)) / slot_seconds
    if per_slot is not None:
        _check_rate(per_slot)
        if slots.any():
            slots *= (len(slots) - 1) / per_slot / slots.max()
        elif len(slots) > 1:
            raise InputError(
                f"all {len(slots):,} requests have the same timestamp, so they cannot come at a "
                "given rate: choose a finer time column, or poisson arrivals"
            )
    return _as_slots(slots)


def _check_rate(per_slot: float) -> None:
    if not 1e-12 < per_slot < np.inf:
        raise InputError("that rate of requests is impossible: use a number above 0")


def _as_slots(times: Floats) -> list[int]:
    if times.max() >= MAX_ARRIVAL_SLOT:
        raise InputError(
            f"the requests arrive over {times.max():,.0f} slots, and the limit is "
            f"{MAX_ARRIVAL_SLOT:,}: set a higher `rate`"
        )
    return (times.astype(np.int64) + 1).tolist()
