"""A scheduler that works while the station is on air, and is watched in case it hangs."""

import time
from collections.abc import Mapping, Sequence
from itertools import islice

from flowgraphs.runtime.status import POLL_SECONDS, log
from flowgraphs.runtime.worker import Cancelled
from fpbs_core.errors import FpbsError
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.wants import Wants, whole_items
from fpbs_core.schedulers.registry import BUILT_IN
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Cycle, Scheduling, prepare_cycle
from tx_app.scheduler_process import SchedulerProcess

WARNING_SECONDS = 5.0
# The built-in schedulers always end, so only a user's own has a limit.
LIMIT_SECONDS = 300.0


class LiveScheduler:
    """One that has a name runs in a process of its own. A function runs on the caller's thread."""

    def __init__(self, layout: Layout, how: Scheduling) -> None:
        self._layout, self._how = layout, how
        self._is_built_in = isinstance(how.scheduler, str) and how.scheduler in BUILT_IN
        self._process: SchedulerProcess | None = None
        self._began: float | None = None

    @property
    def running_seconds(self) -> float | None:
        began = self._began
        return None if began is None else time.monotonic() - began

    def warm_up(self) -> None:
        """Load or compile now. A user's scheduler is only loaded: it never sees made-up items."""
        if not (process := self._started()):
            return
        if not self._is_built_in:
            process.load()
            return
        names = [f"d{number}" for number in range(8)]
        requests = [whole_items(islice(names, first, first + 3)) for first in range(6)]
        process.prepare(requests, {name: Content(name, b"", 1) for name in names})

    def prepare(self, requests: Sequence[Wants], contents: Mapping[str, Content]) -> Cycle:
        self._began = time.monotonic()
        try:
            if process := self._started():
                return process.prepare(requests, contents)
            return prepare_cycle(requests, contents, self._layout, self._how)
        finally:
            self._began = None

    def watch(self, cancelled: Cancelled) -> None:
        """Warns of each batch that takes long, and fails at the limit."""
        limit = f" The station stops if it takes {LIMIT_SECONDS:g} s." * (not self._is_built_in)
        warned_of = None
        while not cancelled():
            time.sleep(POLL_SECONDS)
            began, seconds = self._began, self.running_seconds or 0
            if seconds > WARNING_SECONDS and began != warned_of:
                warned_of = began
                log.warning(
                    f"Warning: the scheduler has been running for {seconds:.0f} s on one batch, "
                    f"and no new cycle can start until it returns.{limit}"
                )
            if limit and seconds > LIMIT_SECONDS:
                raise FpbsError(
                    f"the scheduler did not return within the limit of {LIMIT_SECONDS:g} s: "
                    "mend it, or give it smaller batches with `buffer`"
                )

    def close(self) -> None:
        """End the process, even in mid-batch. The next batch starts another."""
        process, self._process = self._process, None
        if process:
            process.close()

    def _started(self) -> SchedulerProcess | None:
        if self._process is None and isinstance(self._how.scheduler, str):
            self._process = SchedulerProcess(self._layout, self._how)
        return self._process
