"""What a slot-by-slot scheduler is given, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fpbs_core.arrays import Ints

ANY_CHANNEL, NO_CHANNEL = 0, -1

Row = Sequence[str | None]
"""For each data channel, the name of the item to send, or None."""


class PendingRequest(NamedTuple):
    """`missing` has the parts that it lacks of each item. Its tuner can reach `channels`."""

    age_slots: int
    missing: dict[str, int]
    channels: range


class BacklogArrays(NamedTuple):
    """The backlog in arrays, which a policy must not change. Some entries are left over from
    finished requests: their `parts` is 0.

    Request r has the entries from `first[r]` up to `first[r + 1]`. Its `reach` is one channel,
    0 for all, or -1 for none. An entry's `item` is a place in `Backlog.items`.
    """

    age_slots: Ints
    reach: Ints
    first: Ints
    item: Ints
    parts: Ints


@dataclass(frozen=True, eq=False)
class Backlog:
    """What the station still owes, once the rows before `slot` have been sent and received."""

    slot: int
    channels: int
    switch_delay: int
    items: Sequence[str]
    arrays: BacklogArrays

    @cached_property
    def requests(self) -> list[PendingRequest]:
        """The oldest first."""
        ages, reaches, first, items, parts = (array.tolist() for array in self.arrays)
        channels = {c: range(c, c + 1) for c in range(1, self.channels + 1)}
        channels |= {ANY_CHANNEL: range(1, self.channels + 1), NO_CHANNEL: range(0)}
        pending = [
            PendingRequest(age, missing, channels[reach])
            for age, reach, low, high in zip(ages, reaches, first, first[1:], strict=False)
            if (missing := {self.items[items[e]]: parts[e] for e in range(low, high) if parts[e]})
        ]
        return sorted(pending, key=lambda request: -request.age_slots)


class Policy:
    """A slot-by-slot scheduler. Put `@Policy` before a function, or subclass it and write `choose`.

    Given the subclass itself, each run makes an instance of its own.
    """

    def __init__(self, choose: Callable[[Backlog], Row] | None = None) -> None:
        self._choose = choose

    def choose(self, backlog: Backlog) -> Row:
        """The row for `backlog.slot`. It is called only while a request is pending."""
        if self._choose is None:
            raise NotImplementedError("a subclass of Policy must have a method `choose`")
        return self._choose(backlog)

    def __str__(self) -> str:
        return getattr(getattr(self, "_choose", None), "__name__", type(self).__name__)


def policy_of(scheduler: object) -> Callable[[Backlog], Row] | None:
    """What chooses the rows of one run, if this is a policy or a class of them."""
    if isinstance(scheduler, type) and issubclass(scheduler, Policy):
        scheduler = scheduler()
    return scheduler.choose if isinstance(scheduler, Policy) else None
