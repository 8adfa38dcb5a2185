"""The frame source of a live station: requests come up the uplink, and go on air in batches."""

from collections import deque
from collections.abc import Mapping
from functools import partial
from typing import Any

from flowgraphs.profile import Profile, layout_of
from flowgraphs.runtime.status import Status, percentiles
from flowgraphs.runtime.worker import Worker
from fpbs_core.errors import InputError
from fpbs_core.packets.air_answers import with_room_for_answers
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.uplink import UplinkRequest
from fpbs_core.simulation.outcome import distribution
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Cycle, Scheduling
from fpbs_core.station.online import MAX_BUFFER, Batching, BatchRecord, OnlineStation
from tx_app.answering import MAX_QUEUED_PARTS, RECENT_REQUESTS, AnsweringSource
from tx_app.background_scheduler import BackgroundScheduler
from tx_app.catalog.opening import Catalog
from tx_app.frame_source import Demand, Latest, on_air
from tx_app.live_scheduler import LiveScheduler
from tx_app.queue_shares import Load
from tx_app.uplink_server import Transport

_BUFFERS_IN_QUEUE = 10
_WAITS = "batch_closed", "cycle_start", "cycle_end"


def queue_length(queue: int | None, batching: Batching) -> int:
    """The requests that may wait, beyond which the answer is `busy`."""
    if queue is None:
        return min(_BUFFERS_IN_QUEUE * batching.buffer, MAX_BUFFER)
    if not batching.buffer <= queue <= MAX_BUFFER:
        raise InputError(
            f"a queue of {queue:,} is impossible: use {batching.buffer:,}, which is the "
            f"buffer, to {MAX_BUFFER:,}"
        )
    return queue


class OnDemandSource(AnsweringSource):
    """Schedules each batch on a thread of its own, while the last one is on air."""

    def __init__(
        self,
        profile: Profile,
        transport: Transport,
        catalog: Catalog | None,
        how: Scheduling,
        batching: Batching | None = None,
        queue: int | None = None,
        repair: bool = False,
    ) -> None:
        batching = batching or Batching()
        self.queue = queue_length(queue, batching)
        super().__init__(
            profile,
            transport,
            catalog,
            self.queue + 2 * batching.buffer,
            layout_of(profile, repair),
        )
        layout = with_room_for_answers(self._layout) if transport.answers_on_index else self._layout
        self._scheduler = LiveScheduler(layout, how)
        load = partial(Content.load, read=catalog.read if catalog else None, layout=layout)
        self._background = BackgroundScheduler(self._scheduler, load, profile.slot_seconds)
        self.core = OnlineStation(layout, batching, self._background, self._epoch)
        self.core.on_booked = self._note_booking
        # For recent requests, the slots until each of `_WAITS`.
        self._waits: deque[tuple[int, int, int]] = deque(maxlen=RECENT_REQUESTS)
        self._cycles = 0
        try:
            self._scheduler.warm_up()
        except BaseException:
            self.close()
            raise

    def next_frame(self) -> SlotFrame:
        with self._lock:
            return self.core.next_frame()

    @property
    def latest(self) -> Latest:
        return self.core.timeline.latest

    def start(self, live: bool) -> list[Worker]:
        return [
            Worker("scheduler", self._background.work),
            Worker("watchdog", self._scheduler.watchdog.watch),
            *super().start(live),
        ]

    def status(self) -> Status:
        core, waits = self.core, list(self._waits)
        running = self._scheduler.watchdog.running_seconds
        last = f"{self._background.seconds:.2f} s"
        scheduler = last if running is None else f"running for {running:.2f} s"
        return [
            *on_air(self.latest),
            ("queue", f"{core.queued:,} waiting, {core.served.ticket:,} served"),
            *super().status(),
            ("to cycle start", percentiles([wait[1] for wait in waits], self._slot_seconds)),
            ("to cycle end", percentiles([wait[2] for wait in waits], self._slot_seconds)),
            ("scheduler", f"{scheduler}, {core.filler_slots:,} filler slots"),
        ]

    def demand(self) -> Demand:
        served, waits = self.core.served.ticket, list(self._waits)
        return Demand(self.core.tickets - served, served, [wait[2] for wait in waits])

    def summary(self) -> dict[str, Any]:
        core, waits = self.core, list(self._waits)
        return super().summary() | {
            "served": core.served.ticket,
            "unserved": core.tickets - core.served.ticket,
            "cycles": self._cycles,
            "filler_slots": core.filler_slots,
            "lead_in_slots": core.lead_in_slots,
            "idle_slots": core.idle_slots,
            "wait_slots": {
                name: distribution(wait[place] for wait in waits)
                for place, name in enumerate(_WAITS)
            },
        }

    def close(self) -> None:
        self._scheduler.close()

    def _waiting(self) -> tuple[Load, Ticket]:
        return Load(self.core.queued, self.core.queued_parts), self.core.served

    def _admit(
        self, request: UplinkRequest, contents: Mapping[str, Content], parts: int
    ) -> Ticket | None:
        with self._lock:
            core = self.core
            if core.queued >= self.queue or core.queued_parts + parts > MAX_QUEUED_PARTS:
                return None
            return core.accept(request.wants, parts)

    def _note_booking(self, record: BatchRecord, cycle: Cycle) -> None:
        closed, start = record.closed_slot, record.start_slot or 0
        stop = start + cycle.length
        self._waits.extend([(closed - a, start - a, stop - a) for a in record.arrival_slots])
        self._cycles += 1
        self.on_booked(record, cycle)
