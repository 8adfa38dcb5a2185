"""Makes each batch's cycle in the background, from the catalogue as it is then."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from queue import Empty, SimpleQueue

from flowgraphs.runtime.worker import Cancelled
from fpbs_core.errors import InputError
from fpbs_core.packets.wants import Wants
from fpbs_core.station.content import Content, is_too_large
from fpbs_core.station.cycle import Cycle
from tx_app.live_scheduler import LiveScheduler

_POLL_SECONDS = 0.05
_MARGIN = 1.5


class BackgroundScheduler:
    """A `BatchScheduler`. A thread must run `work`. `seconds` is what the last batch took."""

    def __init__(
        self, scheduler: LiveScheduler, load: Callable[[str], Content], slot_seconds: float
    ) -> None:
        self.seconds = 0.0
        self._scheduler, self._load, self._slot_seconds = scheduler, load, slot_seconds
        self._batches: SimpleQueue[list[Wants]] = SimpleQueue()
        self._cycles: SimpleQueue[Cycle | None] = SimpleQueue()

    @property
    def expected_slots(self) -> int:
        return math.ceil(_MARGIN * self.seconds / self._slot_seconds) + 1

    def submit(self, batch: list[Wants], slot: int) -> None:
        self._batches.put(batch)

    def is_ready(self, slot: int) -> bool:
        return not self._cycles.empty()

    def take(self) -> Cycle | None:
        return self._cycles.get()

    def work(self, cancelled: Cancelled) -> None:
        while not cancelled():
            with suppress(Empty):
                batch = self._batches.get(timeout=_POLL_SECONDS)
                began = time.monotonic()
                cycle = self._prepare(batch)
                self.seconds = time.monotonic() - began
                self._cycles.put(cycle)

    def _prepare(self, batch: list[Wants]) -> Cycle | None:
        """Leaves out what has gone or grown since it was accepted.

        Its client asks again when the cycle is over, and is then told why.
        """
        contents = {}
        for name in dict.fromkeys(want.name for want in chain(*batch)):
            with suppress(InputError):
                contents[name] = self._load(name)
        present = (tuple(want for want in wants if want.name in contents) for wants in batch)
        requests = [wants for wants in present if wants and not is_too_large(wants, contents)]
        return self._scheduler.prepare(requests, contents) if requests else None
