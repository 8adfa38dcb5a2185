"""What a station sends next."""

from collections.abc import Callable, Iterable
from typing import Any

from flowgraphs.runtime.status import Status, log
from flowgraphs.runtime.worker import Cancelled, Worker
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.online import BatchRecord
from fpbs_core.station.timeline import Timeline

_NAME_WIDTH = 16


class FrameSource:
    """Sends what `frames` yields. Subclasses that schedule call `on_repeating` or `on_booked`."""

    slots_in_a_file: int | None = None

    def __init__(self, frames: Callable[[Cancelled], Iterable[SlotFrame]]) -> None:
        self.frames = frames
        self.on_repeating: Callable[[int, Cycle], None] = lambda start_slot, cycle: None
        self.on_booked: Callable[[BatchRecord, Cycle], None] = lambda record, cycle: None

    def start(self, live: bool) -> list[Worker]:
        """The station is going on air. Returns the threads that it must run meanwhile."""
        return []

    def status(self) -> Status:
        return []

    def summary(self) -> dict[str, Any]:
        return {}

    def close(self) -> None:
        """Free what was opened, whether or not it was started."""


def on_air(timeline: Timeline) -> Status:
    """The last slot that went to the modulator."""
    slot, cycle, labels = timeline.latest
    cells = (f"{n}={(label or '-')[:_NAME_WIDTH]}" for n, label in enumerate(labels, 1))
    return [("slot", f"{slot:,}, cycle {cycle:,}"), ("channels", " ".join(cells) or "empty")]


def warn_of_catalog(fault: str) -> None:
    log.warning(f"The last good content stays on air: {fault}")
