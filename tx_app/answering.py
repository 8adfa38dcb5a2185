"""What the frame sources of a live station share: the uplink, and the answers to its requests."""

import secrets
import threading
from collections.abc import Mapping
from functools import partial
from typing import Any

from flowgraphs.profile import Profile
from flowgraphs.runtime.status import Status, log
from flowgraphs.runtime.worker import Worker
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.uplink import UplinkRequest
from fpbs_core.station.content import Content
from tx_app.catalog.opening import Catalog
from tx_app.frame_source import FrameSource, warn_of_catalog
from tx_app.queue_shares import Load, QueueShares
from tx_app.uplink_server import Transport, UplinkServer

MAX_QUEUED_PARTS = 1_000_000
RECENT_REQUESTS = 10_000
# A request's id is remembered while it waits and is on air, and for this many requests more.
_SPARE_IDS = 2**16


class AnsweringSource(FrameSource):
    """Answers requests on a thread of its own. The station may hold `most_requests` at once.

    Beyond a `queue` of waiting requests, the answer is `busy`.
    """

    queue: int

    def __init__(
        self,
        profile: Profile,
        transport: Transport,
        catalog: Catalog | None,
        most_requests: int,
        layout: Layout,
    ) -> None:
        super().__init__(lambda _: map(transport.with_answers, iter(self.next_frame, None)))
        if catalog:
            catalog.on_fault = warn_of_catalog
        self.transport, self._slot_seconds = transport, profile.slot_seconds
        self._layout = layout
        self._epoch = secrets.randbelow(2**32 - 1) + 1
        self._lock = threading.Lock()
        memory = most_requests + _SPARE_IDS
        shares = QueueShares(Load(self.queue, MAX_QUEUED_PARTS), self._waiting)
        self.server = UplinkServer(self._admit, catalog, self._layout, memory, shares)

    def next_frame(self) -> SlotFrame:
        raise NotImplementedError

    def start(self, live: bool) -> list[Worker]:
        log.info(f"On air, taking requests at {self.transport.endpoint}")
        return [Worker("uplink", partial(self.transport.serve, self.server.answer), 5.0)]

    def status(self) -> Status:
        counts = ", ".join(f"{n:,} {what}" for what, n in self._counts().items())
        return [*self.transport.status(), ("uplink", counts)]

    def summary(self) -> dict[str, Any]:
        counts = {what.replace(" ", "_"): n for what, n in self._counts().items()}
        return {"uplink": counts | self.transport.summary()}

    def _counts(self) -> dict[str, int]:
        refused = self.transport.refusals()
        return {what: n + refused.get(what, 0) for what, n in self.server.counts.items()}

    def _waiting(self) -> tuple[Load, Ticket]:
        """What waits now, and the last ticket served."""
        raise NotImplementedError

    def _admit(
        self, request: UplinkRequest, contents: Mapping[str, Content], parts: int
    ) -> Ticket | None:
        raise NotImplementedError
