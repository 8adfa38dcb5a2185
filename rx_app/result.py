"""What a fetch gives."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class FetchResult:
    """`items` has the content of each item that came. The times are None unless all did.

    `caveats` has a sentence for each reason to doubt the times, and `summary` has all that
    `fpbs rx --json` prints.
    """

    complete: bool
    items: dict[str, bytes] = field(repr=False)
    missing: list[str]
    access_slots: int | None
    access_seconds: float | None
    tuning_slots: int | None
    caveats: list[str]
    summary: dict[str, Any] = field(repr=False)
