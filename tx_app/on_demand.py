"""The live station: requests come up the uplink, and go on air in batches."""

import secrets
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice

from flowgraphs.runtime.worker import Worker
from fpbs_core.errors import InputError
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.wants import Wants, whole_items
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Cycle, Scheduling
from fpbs_core.station.online import MAX_BUFFER, Batching, BatchRecord, OnlineStation
from tx_app.background_scheduler import BackgroundScheduler
from tx_app.catalog.opening import Catalog
from tx_app.scheduler_process import SchedulerProcess
from tx_app.uplink_server import UplinkServer
from tx_app.uplink_socket import UplinkSocket

_BUFFERS_IN_QUEUE = 10
MAX_QUEUED_PARTS = 1_000_000
# A request's id is remembered while it waits and is on air, and for this many requests more.
_SPARE_IDS = 2**16
_RECENT_REQUESTS = 10_000


class OnDemandStation:
    """Takes up to `queue` waiting requests, and answers `busy` beyond that.

    `waits` has, for recent requests, the slots until their batch closed, until their cycle
    started, and until it ended.
    """

    def __init__(
        self,
        layout: Layout,
        slot_seconds: float,
        catalog: Catalog | None,
        how: Scheduling,
        batching: Batching,
        queue: int | None = None,
    ) -> None:
        if queue is None:
            queue = min(_BUFFERS_IN_QUEUE * batching.buffer, MAX_BUFFER)
        if not batching.buffer <= queue <= MAX_BUFFER:
            raise InputError(
                f"a queue of {queue:,} is impossible: use {batching.buffer:,}, which is the "
                f"buffer, to {MAX_BUFFER:,}"
            )
        read = catalog.read if catalog else None
        load = partial(Content.load, read=read, part_bytes=layout.item_bytes)
        self._process = SchedulerProcess(layout, how)
        self.scheduler = BackgroundScheduler(self._process, load, slot_seconds)
        self.core = OnlineStation(
            layout, batching, self.scheduler, secrets.randbelow(2**32 - 1) + 1
        )
        self.core.on_booked = self._note_booking
        self.timeline = self.core.timeline
        memory = queue + 2 * batching.buffer + _SPARE_IDS
        self.uplink_server = UplinkServer(self._admit, catalog, layout.item_bytes, memory)
        self.on_booked: Callable[[BatchRecord, Cycle], None] = lambda record, cycle: None
        self.waits: deque[tuple[int, int, int]] = deque(maxlen=_RECENT_REQUESTS)
        self.cycles = 0
        self.queue = queue
        self._lock = threading.Lock()
        self._workers: list[Worker] = []

    @property
    def failed(self) -> bool:
        return any(worker.failed for worker in self._workers)

    def warm_up(self) -> None:
        """Have the scheduler load, or compile, before the first request waits for it."""
        names = [f"d{number}" for number in range(8)]
        requests = [whole_items(islice(names, first, first + 3)) for first in range(6)]
        self._process.prepare(requests, {name: Content(name, b"", 1) for name in names})

    @contextmanager
    def serving(self, socket: UplinkSocket) -> Iterator[None]:
        """Answer requests and schedule them. A failure of either is raised at the end."""
        self._workers = [
            Worker("scheduler", self.scheduler.work),
            Worker("uplink", partial(socket.serve, self.uplink_server.answer)),
        ]
        with ExitStack() as stack:
            for worker in self._workers:
                stack.enter_context(worker)
            yield

    def next_frame(self) -> SlotFrame:
        with self._lock:
            return self.core.next_frame()

    def close(self) -> None:
        self._process.close()

    def _admit(self, wants: Wants, parts: int) -> Ticket | None:
        with self._lock:
            core = self.core
            if core.queued >= self.queue or core.queued_parts + parts > MAX_QUEUED_PARTS:
                return None
            return core.accept(wants, parts)

    def _note_booking(self, record: BatchRecord, cycle: Cycle) -> None:
        closed, start = record.closed_slot, record.start_slot or 0
        stop = start + cycle.length
        self.waits.extend([(closed - a, start - a, stop - a) for a in record.arrival_slots])
        self.cycles += 1
        self.on_booked(record, cycle)
