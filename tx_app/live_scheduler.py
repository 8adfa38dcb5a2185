"""A scheduler that works while the station is on air."""

from collections.abc import Mapping, Sequence
from itertools import islice

from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.wants import Wants, whole_items
from fpbs_core.schedulers.registry import is_built_in
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Cycle, Scheduling, prepare_cycle
from tx_app.scheduler_process import SchedulerProcess
from tx_app.watchdog import Watchdog


class LiveScheduler:
    """One that has a name runs in a process of its own. A function runs on the caller's thread."""

    def __init__(self, layout: Layout, how: Scheduling) -> None:
        self._layout, self._how = layout, how
        self._process: SchedulerProcess | None = None
        self.watchdog = Watchdog(
            how.scheduler, "batch", ", or give it smaller batches with `buffer`"
        )

    def warm_up(self) -> None:
        """Load or compile now. A user's scheduler is only loaded: it never sees made-up items."""
        if not (process := self._started()):
            return
        if not is_built_in(self._how.scheduler):
            process.load()
            return
        names = [f"d{number}" for number in range(8)]
        requests = [whole_items(islice(names, first, first + 3)) for first in range(6)]
        process.prepare(requests, {name: Content(name, b"", 1) for name in names})

    def prepare(self, requests: Sequence[Wants], contents: Mapping[str, Content]) -> Cycle:
        with self.watchdog.timing():
            if process := self._started():
                return process.prepare(requests, contents)
            return prepare_cycle(requests, contents, self._layout, self._how)

    def close(self) -> None:
        """End the process, even in mid-batch. The next batch starts another."""
        process, self._process = self._process, None
        if process:
            process.close()

    def _started(self) -> SchedulerProcess | None:
        if self._process is None and isinstance(self._how.scheduler, str):
            self._process = SchedulerProcess(self._layout, self._how)
        return self._process
