"""The station without an uplink: one cycle, over and over, kept fresh from the catalogue."""

import threading
import time
from collections.abc import Callable
from contextlib import closing

from flowgraphs.runtime.worker import Cancelled
from fpbs_core.errors import InputError
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.timeline import Timeline
from tx_app.scheduler_process import SchedulerProcess

_LOOK_SECONDS = 1.0
# Looking at a large catalogue takes no more than this share of the time.
_LOOK_SHARE = 0.05
_POLL_SECONDS = 0.05


class RepeatingStation:
    """A thread that runs `watch` puts changed items on air, and schedules again if they grow."""

    def __init__(self, scenario: Scenario) -> None:
        self.timeline, self.lead_in_slots = Timeline.repeating(scenario.cycle, scenario.layout)
        self.cycle = scenario.cycle
        self.refreshes = 0
        self.on_note: Callable[[str], None] = lambda note: None
        self.on_rescheduled: Callable[[int, Cycle], None] = lambda start_slot, cycle: None
        self._scenario = scenario
        self._lock = threading.Lock()

    def next_frame(self) -> SlotFrame:
        with self._lock:
            return self.timeline.next_frame()

    def watch(self, cancelled: Cancelled) -> None:
        due, complaint = time.monotonic() + _LOOK_SECONDS, ""
        while not cancelled():
            time.sleep(_POLL_SECONDS)
            began = time.monotonic()
            if began < due or self.timeline.has_waiting:
                continue
            try:
                contents = self._read()
                due = time.monotonic() + max(
                    (time.monotonic() - began) / _LOOK_SHARE, _LOOK_SECONDS
                )
                self._refresh(contents)
                complaint = ""
            except InputError as error:
                due = time.monotonic() + _LOOK_SECONDS
                if complaint != str(error):
                    complaint = str(error)
                    self.on_note(f"The last good content stays on air: {complaint}")

    def _read(self) -> dict[str, Content]:
        read, size = self._scenario.read, self._scenario.layout.item_bytes
        return {name: Content.load(name, read, size) for name in self.cycle.contents}

    def _refresh(self, contents: dict[str, Content]) -> None:
        if contents == self.cycle.contents:
            return
        scenario = self._scenario
        if cycle := self.cycle.refilled(contents):
            with self._lock:
                self.timeline.refill(cycle)
        else:
            with closing(SchedulerProcess(scenario.layout, scenario.scheduling)) as process:
                cycle = process.prepare(scenario.wants, contents)
            with self._lock:
                start_slot = self.timeline.append(cycle, repeats=True).start
            self.on_rescheduled(start_slot, cycle)
        self.cycle = cycle
        self.refreshes += 1
