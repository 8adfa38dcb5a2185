"""Watches a scheduler that works while the station is on air, in case it hangs."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from flowgraphs.runtime.status import POLL_SECONDS, log
from flowgraphs.runtime.worker import Cancelled
from fpbs_core.errors import FpbsError
from fpbs_core.problem import AnyScheduler
from fpbs_core.schedulers.registry import is_built_in

WARNING_SECONDS = 5.0
# The built-in schedulers always end, so only a user's own has a limit.
LIMIT_SECONDS = 300.0


class Watchdog:
    """`task` is what the scheduler is called for, and `cure` says how to make that shorter."""

    def __init__(self, scheduler: AnyScheduler, task: str, cure: str = "") -> None:
        self._has_limit, self._task, self._cure = not is_built_in(scheduler), task, cure
        self._began: float | None = None

    @property
    def running_seconds(self) -> float | None:
        began = self._began
        return None if began is None else time.monotonic() - began

    @contextmanager
    def timing(self) -> Iterator[None]:
        self._began = time.monotonic()
        try:
            yield
        finally:
            self._began = None

    def watch(self, cancelled: Cancelled) -> None:
        """Warns of each call that takes long, and fails at the limit."""
        limit = f" The station stops if it takes {LIMIT_SECONDS:g} s." * self._has_limit
        warned_of = None
        while not cancelled():
            time.sleep(POLL_SECONDS)
            began, seconds = self._began, self.running_seconds or 0
            if seconds > WARNING_SECONDS and began != warned_of:
                warned_of = began
                log.warning(
                    f"Warning: the scheduler has been running for {seconds:.0f} s on one "
                    f"{self._task}, and nothing new can go on air until it returns.{limit}"
                )
            if limit and seconds > LIMIT_SECONDS:
                raise FpbsError(
                    f"the scheduler did not return within the limit of {LIMIT_SECONDS:g} s: "
                    f"mend it{self._cure}"
                )
