"""One site of a loopback, on its own receiver."""

import threading
from functools import partial

from flowgraphs.modem.reception import ReceivedSlot
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.simulation.simulation import Simulation
from rx_app.link_log import LinkLog


class SiteListener:
    """A `Listener`. `slot` is the last one played, by the numbers in the packets that it decoded.

    The sites share one simulation, and so one `lock`.
    """

    search_channel = INDEX_CHANNEL

    def __init__(self, simulation: Simulation, site: int, lock: threading.Lock) -> None:
        self.log = LinkLog()
        self.slot = 0
        self._simulation, self._site, self._lock = simulation, site, lock

    @property
    def is_served(self) -> bool:
        return not self._simulation.waiting_at(self._site)

    @property
    def done(self) -> bool:
        # A block that ends takes its source down, and with it the other sites.
        return self._simulation.done

    def on_slot(self, slot: ReceivedSlot) -> None:
        if self.is_served:
            return
        self.log.begin(slot)
        self.log.receive(slot, INDEX_CHANNEL)
        now = self.log.slot
        if now is not None and now > self.slot:
            with self._lock:
                self._simulation.sites[self._site].step(now, partial(self._air, slot, now))
            self.slot = now

    def _air(self, slot: ReceivedSlot, now: int, channel: int) -> tuple[int, bytes] | None:
        # If samples were lost and the index with them, `now` is too early. The next slot's number
        # will be right, and a client that had this packet would get its deaf slot for nothing.
        received = self.log.receive(slot, channel)
        return received if received and received[0] == now else None
