"""The frame source of a live station: requests come up the uplink, and go on air in batches."""

import secrets
import threading
from collections import deque
from functools import partial
from typing import Any

from flowgraphs.profile import Profile, layout_of
from flowgraphs.runtime.status import Status, log, percentiles
from flowgraphs.runtime.worker import Worker
from fpbs_core.errors import InputError
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.wants import Wants
from fpbs_core.simulation.outcome import distribution
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Cycle, Scheduling
from fpbs_core.station.online import MAX_BUFFER, Batching, BatchRecord, OnlineStation
from tx_app.background_scheduler import BackgroundScheduler
from tx_app.catalog.opening import Catalog
from tx_app.frame_source import FrameSource, on_air, warn_of_catalog
from tx_app.live_scheduler import LiveScheduler
from tx_app.uplink_server import Transport, UplinkServer

_BUFFERS_IN_QUEUE = 10
MAX_QUEUED_PARTS = 1_000_000
# A request's id is remembered while it waits and is on air, and for this many requests more.
_SPARE_IDS = 2**16
_RECENT_REQUESTS = 10_000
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


class OnDemandSource(FrameSource):
    """Answers requests and schedules them, each on a thread of its own."""

    def __init__(
        self,
        profile: Profile,
        transport: Transport,
        catalog: Catalog | None,
        how: Scheduling,
        batching: Batching | None = None,
        queue: int | None = None,
    ) -> None:
        super().__init__(lambda _: iter(self.next_frame, None))
        layout, batching = layout_of(profile), batching or Batching()
        self._queue = queue_length(queue, batching)
        self._transport, self._slot_seconds = transport, profile.slot_seconds
        self._scheduler = LiveScheduler(layout, how)
        if catalog:
            catalog.on_fault = warn_of_catalog
        load = partial(
            Content.load, read=catalog.read if catalog else None, part_bytes=layout.item_bytes
        )
        self._background = BackgroundScheduler(self._scheduler, load, profile.slot_seconds)
        epoch = secrets.randbelow(2**32 - 1) + 1
        self.core = OnlineStation(layout, batching, self._background, epoch)
        self.core.on_booked = self._note_booking
        memory = self._queue + 2 * batching.buffer + _SPARE_IDS
        self.server = UplinkServer(self._admit, catalog, layout.item_bytes, memory)
        # For recent requests, the slots until each of `_WAITS`.
        self._waits: deque[tuple[int, int, int]] = deque(maxlen=_RECENT_REQUESTS)
        self._cycles = 0
        self._lock = threading.Lock()
        try:
            self._scheduler.warm_up()
        except BaseException:
            self.close()
            raise

    def next_frame(self) -> SlotFrame:
        with self._lock:
            return self.core.next_frame()

    def start(self, live: bool) -> list[Worker]:
        log.info(f"On air, taking requests at {self._transport.endpoint}")
        return [
            Worker("scheduler", self._background.work),
            Worker("watchdog", self._scheduler.watch),
            Worker("uplink", partial(self._transport.serve, self.server.answer), 5.0),
        ]

    def status(self) -> Status:
        core, waits, running = self.core, list(self._waits), self._scheduler.running_seconds
        last = f"{self._background.seconds:.2f} s"
        scheduler = last if running is None else f"running for {running:.2f} s"
        return [
            *on_air(core.timeline),
            ("queue", f"{core.queued:,} waiting, {core.served.ticket:,} served"),
            ("uplink", ", ".join(f"{n:,} {what}" for what, n in self.server.counts.items())),
            ("to cycle start", percentiles([wait[1] for wait in waits], self._slot_seconds)),
            ("to cycle end", percentiles([wait[2] for wait in waits], self._slot_seconds)),
            ("scheduler", f"{scheduler}, {core.filler_slots:,} filler slots"),
        ]

    def summary(self) -> dict[str, Any]:
        core, waits = self.core, list(self._waits)
        return {
            "uplink": {what.replace(" ", "_"): n for what, n in self.server.counts.items()},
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

    def _admit(self, wants: Wants, parts: int) -> Ticket | None:
        with self._lock:
            core = self.core
            if core.queued >= self._queue or core.queued_parts + parts > MAX_QUEUED_PARTS:
                return None
            return core.accept(wants, parts)

    def _note_booking(self, record: BatchRecord, cycle: Cycle) -> None:
        closed, start = record.closed_slot, record.start_slot or 0
        stop = start + cycle.length
        self._waits.extend([(closed - a, start - a, stop - a) for a in record.arrival_slots])
        self._cycles += 1
        self.on_booked(record, cycle)
