"""The frame source without an uplink: one cycle, over and over, kept fresh from the catalogue."""

import threading
import time
from contextlib import closing
from typing import Any

from flowgraphs.runtime.status import POLL_SECONDS, Status, log
from flowgraphs.runtime.worker import Cancelled, Worker
from fpbs_core.errors import InputError
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.station.content import Content
from fpbs_core.station.generated import GeneratedReader
from fpbs_core.station.timeline import Timeline
from tx_app.frame_source import FrameSource, Latest, on_air, warn_of_catalog
from tx_app.live_scheduler import LiveScheduler

_LOOK_SECONDS = 1.0
# Looking at a large catalogue takes no more than this share of the time.
_LOOK_SHARE = 0.05
_CYCLES_IN_A_FILE = 3
# A receiver may tune in during the first lap, and switch between channels after it.
_LEAST_SLOTS_IN_A_FILE = 30


class RepeatingSource(FrameSource):
    """On a live radio it puts changed items on air, and schedules again if they grow."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(lambda _: iter(self.next_frame, None))
        self.timeline, self.lead_in_slots = Timeline.repeating(scenario.cycle, scenario.layout)
        self.cycle = scenario.cycle
        self.refreshes = 0
        laps = max(_CYCLES_IN_A_FILE * self.cycle.length, _LEAST_SLOTS_IN_A_FILE)
        self.slots_in_a_file = self.lead_in_slots + laps
        self._scenario = scenario
        self._scheduler = LiveScheduler(scenario.layout, scenario.scheduling)
        self._lock = threading.Lock()

    def next_frame(self) -> SlotFrame:
        with self._lock:
            return self.timeline.next_frame()

    def start(self, live: bool) -> list[Worker]:
        lead_in, length = self.lead_in_slots, self.cycle.length
        self.on_repeating(lead_in + 1, self.cycle)
        log.info(f"On air: a cycle of {length:,} slots, repeating after a lead-in of {lead_in:,}.")
        if not live or isinstance(self._scenario.read, GeneratedReader | None):
            return []
        return [
            Worker("catalogue's watcher", self._watch),
            Worker("watchdog", self._scheduler.watchdog.watch),
        ]

    @property
    def latest(self) -> Latest:
        return self.timeline.latest

    def status(self) -> Status:
        return on_air(self.latest)

    def summary(self) -> dict[str, Any]:
        return {
            "cycle_length": self.cycle.length,
            "lead_in_slots": self.lead_in_slots,
            "refreshes": self.refreshes,
        }

    def close(self) -> None:
        self._scheduler.close()

    def _watch(self, cancelled: Cancelled) -> None:
        due, complaint = time.monotonic() + _LOOK_SECONDS, ""
        read, layout = self._scenario.read, self._scenario.layout
        while not cancelled():
            time.sleep(POLL_SECONDS)
            began = time.monotonic()
            if began < due or self.timeline.has_waiting:
                continue
            try:
                contents = {name: Content.load(name, read, layout) for name in self.cycle.contents}
                now = time.monotonic()
                due = now + max((now - began) / _LOOK_SHARE, _LOOK_SECONDS)
                self._refresh(contents)
                complaint = ""
            except InputError as error:
                due = time.monotonic() + _LOOK_SECONDS
                if complaint != str(error):
                    complaint = str(error)
                    warn_of_catalog(complaint)

    def _refresh(self, contents: dict[str, Content]) -> None:
        if contents == self.cycle.contents:
            return
        if cycle := self.cycle.refilled(contents):
            with self._lock:
                self.timeline.refill(cycle)
        else:
            with closing(self._scheduler):
                cycle = self._scheduler.prepare(self._scenario.wants, contents)
            with self._lock:
                start_slot = self.timeline.append(cycle, repeats=True).start
            self.on_repeating(start_slot, cycle)
        self.cycle = cycle
        self.refreshes += 1
