"""The task of driving clients from the demodulator."""

import threading
from functools import partial

from flowgraphs.modem.reception import ReceivedSlot
from fpbs_core.client.clients import Clients
from fpbs_core.client.site import Received
from fpbs_core.packets.sizes import INDEX_CHANNEL
from rx_app.task import Task


class Listening(Task):
    """Steps `clients` in each slot, by the clock's numbers, from the first good packet on.

    Other threads hold `lock` while they look at a client. `upcoming` clients have yet to join.
    """

    def __init__(self, clients: Clients) -> None:
        super().__init__()
        self.clients = clients
        self.lock = threading.Lock()
        self.played_slot = self.upcoming = 0

    def on_slot(self, slot: ReceivedSlot) -> None:
        clock = self.log.clock
        with self.lock:
            self.log.begin(slot)
            # A client that dozes needs no packet, but the demodulator does, to keep its lock.
            probe, was_set = self._probe(), clock.is_set
            if probe is not None:
                self.log.receive(slot, probe)
            if clock.is_set:
                if not was_set:
                    self._on_first_packet()
                self._admit(slot)
                self.clients.step(clock.slot, partial(self._air, slot, clock.slot), probe)
                self.played_slot = self.clients.slot
        if not (self.clients.waiting or self.upcoming):
            self.end("done")

    def _probe(self) -> int | None:
        return INDEX_CHANNEL

    def _on_first_packet(self) -> None:
        """These clients were given their tune-in slots in the station's own numbers."""

    def _admit(self, slot: ReceivedSlot) -> None:
        """Add the upcoming clients whose time has come."""

    def _air(self, slot: ReceivedSlot, now: int, channel: int) -> Received | None:
        # If samples were lost and the probe with them, `now` is too early. The next slot's number
        # will be right, and a client that had this packet would get its deaf slot for nothing.
        received = self.log.receive(slot, channel)
        if received is None or self.log.clock.slot > now:
            return None
        return *received, slot.receive(channel).snr_db
