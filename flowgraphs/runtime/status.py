"""How a running station or receiver talks to its user: a log, and rows of status."""

import logging
from collections.abc import Sequence

log = logging.getLogger("fpbs")

Status = Sequence[tuple[str, str]]
"""Rows of (label, text)."""

POLL_SECONDS = 0.05


def percentiles(slots: Sequence[int], slot_seconds: float) -> str:
    if not slots:
        return "none yet"
    ordered = sorted(slots)
    ranks = {f"p{share}": -(-len(ordered) * share // 100) for share in (50, 95, 99)}
    return ", ".join(f"{name} {ordered[n - 1] * slot_seconds:.2f} s" for name, n in ranks.items())
