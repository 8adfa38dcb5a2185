"""The outcome of one check."""

from dataclasses import dataclass
from typing import Literal

# "absent" is an optional part that is not there. "slow" and "broken" are failures.
Status = Literal["ok", "absent", "slow", "broken"]


@dataclass(frozen=True)
class Check:
    name: str
    status: Status
    found: str
    cure: str | None = None
