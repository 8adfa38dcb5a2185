"""The frame source of a live station that schedules slot by slot."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from typing import Any

from flowgraphs.profile import Profile, layout_of
from flowgraphs.runtime.status import Status, percentiles
from flowgraphs.runtime.worker import Worker
from fpbs_core.errors import InputError
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.packets.speeds import THRESHOLDS_DB
from fpbs_core.packets.uplink import UplinkRequest
from fpbs_core.packets.wants import TunerReport, whole_items
from fpbs_core.problem import AnyScheduler
from fpbs_core.schedulers.registry import find_policy, is_built_in
from fpbs_core.schedulers.rolling.policy import Backlog, Row
from fpbs_core.simulation.outcome import distribution
from fpbs_core.station.audience import Follower
from fpbs_core.station.content import Content
from fpbs_core.station.rolling import RollingStation
from tx_app.answering import MAX_QUEUED_PARTS, RECENT_REQUESTS, AnsweringSource
from tx_app.catalog.opening import Catalog
from tx_app.frame_source import Demand, Latest, on_air
from tx_app.queue_shares import Load
from tx_app.uplink_server import Transport
from tx_app.watchdog import Watchdog

# With more requests than this pending, choosing a row would take most of a default slot.
DEFAULT_QUEUE = 10_000
MAX_QUEUE = 100_000


class RollingSource(AnsweringSource):
    """The policy runs on the thread that makes the frames, and has less than a slot for each."""

    def __init__(
        self,
        profile: Profile,
        transport: Transport,
        catalog: Catalog | None,
        scheduler: AnyScheduler,
        queue: int | None = None,
        repair: bool = False,
        adapt: bool = False,
    ) -> None:
        self.queue = DEFAULT_QUEUE if queue is None else queue
        if not 1 <= self.queue <= MAX_QUEUE:
            raise InputError(f"a queue of {queue:,} is impossible: use 1 to {MAX_QUEUE:,}")
        super().__init__(profile, transport, catalog, self.queue, layout_of(profile, repair, adapt))
        policy = find_policy(scheduler)
        assert policy is not None
        if is_built_in(scheduler):
            self._warm_up(policy)
        if adapt:
            self._warm_up(lambda backlog: [None] * backlog.channels)
        self._policy, self._watchdog = policy, Watchdog(scheduler, "row")
        self.core = RollingStation(self._layout, self._choose, self._epoch)
        self.core.on_row = lambda slot, names: self.on_row(slot, names)
        self.core.on_served = self._note_served
        # By request, the ticket under which it was first served, and its wait.
        self._recent: OrderedDict[Hashable, tuple[int, int]] = OrderedDict()
        self._served = 0

    def next_frame(self) -> SlotFrame:
        with self._lock:
            return self.core.next_frame()

    @property
    def latest(self) -> Latest:
        return self.core.latest

    def start(self, live: bool) -> list[Worker]:
        return [Worker("watchdog", self._watchdog.watch), *super().start(live)]

    def status(self) -> Status:
        running = self._watchdog.running_seconds or 0
        return [
            *on_air(self.latest),
            ("queue", f"{len(self.core.audience.pending):,} waiting, {self._served:,} served"),
            *super().status(),
            ("to last item", percentiles(self._waits(), self._slot_seconds)),
            *([("scheduler", f"running for {running:.2f} s")] if running > 1 else []),
        ]

    def demand(self) -> Demand:
        return Demand(len(self.core.audience.pending), self._served, self._waits())

    def summary(self) -> dict[str, Any]:
        return super().summary() | {
            "served": self._served,
            "unserved": len(self.core.audience.pending),
            "idle_slots": self.core.idle_slots,
            **self.core.mode_counts(),
            "wait_slots": {"last_item": distribution(self._waits())},
        }

    def _warm_up(self, policy: Callable[[Backlog], Row]) -> None:
        station = RollingStation(self._layout, policy, self._epoch)
        report = TunerReport(1, INDEX_CHANNEL, 0, (THRESHOLDS_DB[0],))
        station.accept(0, whole_items("a"), {"a": Content("a", b"", 1)}, report)
        station.next_frame()

    def _choose(self, backlog: Backlog) -> Row:
        with self._watchdog.timing():
            return self._policy(backlog)

    def _waiting(self) -> tuple[Load, Ticket]:
        audience = self.core.audience
        return Load(len(audience.pending), audience.pending_parts), self.core.served

    def _admit(
        self, request: UplinkRequest, contents: Mapping[str, Content], parts: int
    ) -> Ticket | None:
        with self._lock:
            audience = self.core.audience
            is_report = request.id in audience.pending
            # A report may ask for more than its request had left, so it too needs a limit.
            most_parts = MAX_QUEUED_PARTS * (2 if is_report else 1)
            if audience.pending_parts + parts > most_parts:
                return None
            if len(audience.pending) >= self.queue and not is_report:
                return None
            return self.core.accept(request.id, request.wants, contents, request.report)

    def _waits(self) -> list[int]:
        return [wait for _, wait in list(self._recent.values())]

    def _note_served(self, follower: Follower) -> None:
        """A report can reopen a request that seemed served, which must still count only once."""
        if earlier := self._recent.pop(follower.key, None):
            follower.ticket = earlier[0]
        else:
            self._served += 1
        self._recent[follower.key] = follower.ticket, follower.slot - follower.sent_slot + 1
        if len(self._recent) > RECENT_REQUESTS:
            self._recent.popitem(last=False)
        self.on_served(follower)
