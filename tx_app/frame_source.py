"""What a station sends next."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from flowgraphs.runtime.status import Status, log
from flowgraphs.runtime.worker import Cancelled, Worker
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.station.audience import Follower
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.online import BatchRecord

_NAME_WIDTH = 16

Latest = tuple[int, int, list[str | None]]
"""The last slot that was made, its cycle or 0, and the label in each of its cells."""


class Demand(NamedTuple):
    """Counts of requests, and for recent ones the slots until all their items were sent."""

    waiting: int
    served: int
    wait_slots: list[int]


class FrameSource:
    """Sends what `frames` yields. A subclass that schedules calls the `on_` functions."""

    slots_in_a_file: int | None = None

    def __init__(self, frames: Callable[[Cancelled], Iterable[SlotFrame]]) -> None:
        self.frames = frames
        self.on_repeating: Callable[[int, Cycle], None] = lambda start_slot, cycle: None
        self.on_booked: Callable[[BatchRecord, Cycle], None] = lambda record, cycle: None
        self.on_row: Callable[[int, list[str | None]], None] = lambda slot, names: None
        self.on_served: Callable[[Follower], None] = lambda follower: None

    @property
    def latest(self) -> Latest:
        return 0, 0, []

    def start(self, live: bool) -> list[Worker]:
        """The station is going on air. Returns the threads that it must run meanwhile."""
        return []

    def status(self) -> Status:
        return []

    def demand(self) -> Demand | None:
        """None if it takes no requests."""
        return None

    def summary(self) -> dict[str, Any]:
        return {}

    def close(self) -> None:
        """Free what was opened, whether or not it was started."""


def on_air(latest: Latest) -> Status:
    """The last slot that went to the modulator."""
    slot, cycle, labels = latest
    cells = (f"{n}={(label or '-')[:_NAME_WIDTH]}" for n, label in enumerate(labels, 1))
    place = f"{slot:,}, cycle {cycle:,}" if cycle else f"{slot:,}"
    return [("slot", place), ("channels", " ".join(cells) or "empty")]


def warn_of_catalog(fault: str) -> None:
    log.warning(f"The last good content stays on air: {fault}")
