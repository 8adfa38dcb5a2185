"""What a scheduler is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from fpbs_core.batch import Batch, Requests, check_requests
from fpbs_core.errors import InputError
from fpbs_core.schedule import Schedule, check_system
from fpbs_core.schedulers.rolling.policy import Policy

TUNE_INS = ("start", "random")
DEFAULT_EFFORT = 1.0
MAX_EFFORT = 1000.0
MAX_DEADLINE_SLOTS = 10**9


def check_tune_in(tune_in: str) -> None:
    """Raise InputError unless `tune_in` names an objective."""
    if tune_in not in TUNE_INS:
        raise InputError(f"there is no tune-in {tune_in!r}: use start or random")


@dataclass(frozen=True)
class Problem:
    """The requests of one cycle, in order of arrival, and the system that must serve them.

    `tune_in`, `seed`, `effort` and `deadline_slots` (the last useful slot of each request) are for
    the schedulers that have a use for them.
    """

    requests: Requests
    channels: int = 6
    switch_delay: int = 1
    tune_in: str = "start"
    seed: int = 0
    effort: float = DEFAULT_EFFORT
    deadline_slots: Sequence[int] | None = None

    def __post_init__(self) -> None:
        check_system(self.channels, self.switch_delay)
        check_tune_in(self.tune_in)
        if self.seed < 0:
            raise InputError(f"a seed of {self.seed} is impossible: use 0 or more")
        if not 0 <= self.effort <= MAX_EFFORT:
            raise InputError(f"an effort of {self.effort} is impossible: use 0 to {MAX_EFFORT:g}")
        object.__setattr__(self, "requests", check_requests(self.requests))
        if self.deadline_slots is not None and not (
            len(self.deadline_slots) == len(self.requests)
            and all(1 <= slot <= MAX_DEADLINE_SLOTS for slot in self.deadline_slots)
        ):
            raise InputError(
                f"give one deadline for each request, each from 1 to {MAX_DEADLINE_SLOTS:,} slots"
            )

    @cached_property
    def _batch(self) -> Batch:
        return Batch.of(self.requests)


Scheduler = Callable[[Problem], Schedule]
AnyScheduler = str | Scheduler | Policy | type[Policy]
"""By name or as itself: one that builds cycles, or one that works slot by slot."""
