"""Online mode: requests wait first come, first served, and go on air in batches."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from fpbs_core.errors import InputError
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.identity import MAX_CYCLE_ITEMS
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.wants import Wants
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.timeline import Timeline

MAX_BUFFER = 1_000_000
# A batch with no more parts than this has no more items than the index can tell apart.
MAX_BATCH_PARTS = MAX_CYCLE_ITEMS
_SPARE_SLOTS = 2


@dataclass(frozen=True)
class Batching:
    """When a batch is scheduled: once it has `buffer` requests, or has waited `max_wait_slots`.

    None waits for a full buffer, as the paper does.
    """

    buffer: int = 3000
    max_wait_slots: int | None = 2

    def __post_init__(self) -> None:
        if not 1 <= self.buffer <= MAX_BUFFER:
            raise InputError(f"a buffer of {self.buffer} is impossible: use 1 to {MAX_BUFFER:,}")
        if self.max_wait_slots is not None and self.max_wait_slots < 0:
            raise InputError(f"a wait of {self.max_wait_slots} slots is impossible: use 0 or more")


@dataclass
class BatchRecord:
    """The requests from `first_ticket` on, each with its slot of arrival, and their cycle."""

    first_ticket: int
    arrival_slots: list[int]
    closed_slot: int
    cycle: int | None = None
    start_slot: int | None = None
    cycle_length: int = 0

    @property
    def last_ticket(self) -> int:
        return self.first_ticket + len(self.arrival_slots) - 1


class BatchScheduler(Protocol):
    """Turns one batch at a time into a cycle, while the broadcast goes on."""

    @property
    def expected_slots(self) -> int:
        """How long the next batch is likely to take."""

    def submit(self, batch: list[Wants], slot: int) -> None: ...

    def is_ready(self, slot: int) -> bool: ...

    def take(self) -> Cycle | None:
        """The cycle, or None if nothing in the batch can be sent any more."""


class OnlineStation:
    """Makes a frame for every slot, whether or not a cycle is ready.

    Slots outside any cycle are counted: `filler_slots` while the scheduler is at work,
    `lead_in_slots` while a map is announced, and otherwise `idle_slots`.
    """

    def __init__(
        self, layout: Layout, batching: Batching, scheduler: BatchScheduler, epoch: int
    ) -> None:
        self.timeline = Timeline(layout)
        self.served = Ticket(epoch, 0)
        self.tickets = self.queued_parts = 0
        self.filler_slots = self.lead_in_slots = self.idle_slots = 0
        self.flushing = False
        self.on_closed: Callable[[BatchRecord], None] = lambda record: None
        self.on_booked: Callable[[BatchRecord, Cycle], None] = lambda record, cycle: None
        self._batching = batching
        self._scheduler = scheduler
        self._queue: deque[tuple[Wants, int, int]] = deque()
        self._scheduling: BatchRecord | None = None
        self._endings: deque[tuple[int, int]] = deque()
        self._lead_slots = 0

    @property
    def queued(self) -> int:
        return len(self._queue)

    @property
    def is_busy(self) -> bool:
        return self.served.ticket < self.tickets

    def accept(self, wants: Wants, parts: int) -> Ticket:
        """Queue a request of so many parts, as of the next slot, and return its ticket."""
        self._queue.append((wants, parts, self.timeline.slot + 1))
        self.tickets += 1
        self.queued_parts += parts
        return Ticket(self.served.epoch, self.tickets)

    def _advance_batches(self) -> None:
        """Close, book and retire batches, as the next slot calls for."""
        timeline, slot = self.timeline, self.timeline.slot + 1
        if self._scheduling is None and not timeline.has_waiting and self._is_due(slot):
            self._scheduling = self._close_batch(slot)
        if self._scheduling is not None and self._scheduler.is_ready(slot):
            self._book(self._scheduling, self._scheduler.take())
            self._scheduling = None
        while self._endings and self._endings[0][0] <= slot:
            self.served = Ticket(self.served.epoch, self._endings.popleft()[1])

    def next_frame(self) -> SlotFrame:
        self._advance_batches()
        timeline = self.timeline
        frame = timeline.next_frame(self.served)
        if timeline.on_air is None:
            if self._scheduling is not None:
                self.filler_slots += 1
            elif timeline.has_waiting:
                self.lead_in_slots += 1
            else:
                self.idle_slots += 1
        return frame

    def _is_due(self, slot: int) -> bool:
        if self.queued >= self._batching.buffer or self.queued_parts >= MAX_BATCH_PARTS:
            return True
        wait = self._batching.max_wait_slots
        if not self._queue or (
            not self.flushing if wait is None else slot < self._queue[0][2] + wait
        ):
            return False
        # To close sooner would not start the cycle sooner, and would shut later requests out.
        needed = self._scheduler.expected_slots + self._lead_slots + _SPARE_SLOTS
        return self.timeline.slots_booked <= needed

    def _close_batch(self, slot: int) -> BatchRecord:
        record = BatchRecord(self.tickets - self.queued + 1, [], slot)
        batch: list[Wants] = []
        room = MAX_BATCH_PARTS
        while self._queue and len(batch) < self._batching.buffer and self._queue[0][1] <= room:
            wants, parts, arrival = self._queue.popleft()
            batch.append(wants)
            record.arrival_slots.append(arrival)
            room -= parts
        self.queued_parts -= MAX_BATCH_PARTS - room
        self._scheduler.submit(batch, slot)
        self.on_closed(record)
        return record

    def _book(self, record: BatchRecord, cycle: Cycle | None) -> None:
        if cycle is None:
            self._endings.append((0, record.last_ticket))
            return
        scheduled = self.timeline.append(cycle)
        # The next cycle may well be longer than this one.
        self._lead_slots = 2 * self.timeline.lead_slots(cycle)
        record.cycle, record.cycle_length = scheduled.number, cycle.length
        record.start_slot = scheduled.start
        self._endings.append((scheduled.stop, record.last_ticket))
        self.on_booked(record, cycle)
