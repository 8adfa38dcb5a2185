"""A receiver's clients, driven by the demodulator."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from flowgraphs.modem.reception import ReceivedSlot
from fpbs_core.batch import Requests
from fpbs_core.client.client import Client, Delivery
from fpbs_core.client.site import Site
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.simulation.outcome import Outcome, Receipt, outcome_of
from rx_app.link_log import LinkLog


class Clients:
    """A `Listener` with a client for each request, all tuned in from the receiver's first sample.

    Other threads hold `lock` while they look at a client. `waiting` has those that may yet finish.
    """

    def __init__(self, requests: Requests, channels: int, switch_delay: int) -> None:
        self.log = LinkLog()
        self.lock = threading.Lock()
        self.site = Site(channels, switch_delay, self)
        self.all = [
            Client(number, names, channels, switch_delay, first_tick=1)
            for number, names in enumerate(requests, 1)
        ]
        self.waiting = {client.number: client for client in self.all}
        self.finished: dict[int, Outcome] = {}
        self.asks: defaultdict[int, int] = defaultdict(int)
        self.on_item: Callable[[int, Delivery], None] = lambda request, delivery: None
        self.on_outcome: Callable[[Outcome], None] = lambda outcome: None
        self._receipts: defaultdict[int, list[Receipt]] = defaultdict(list)
        self._agreed_offset: int | None = None
        self._out_of_sync: list[Client] = []
        self._progress, self._progress_time = (0, 0), time.monotonic()
        for client in self.all:
            self.site.join(client)

    @property
    def search_channel(self) -> int:
        """Where a lone client's tuner is, or is heading. Several clients share the index."""
        return self.all[0].tuner.channel if len(self.all) == 1 else INDEX_CHANNEL

    @property
    def done(self) -> bool:
        return not self.waiting

    def on_slot(self, slot: ReceivedSlot) -> None:
        with self.lock:
            self.log.begin(slot)
            # A client that dozes needs no packet, but the demodulator does, to keep its lock.
            channel = self.all[0].tuner.hears(slot.tick) if len(self.all) == 1 else INDEX_CHANNEL
            if channel is not None:
                self.log.receive(slot, channel)
            self._resync_clients()
            self.site.step(slot.tick, partial(self.log.receive, slot))

    def on_delivery(self, client: Client, delivery: Delivery) -> None:
        delivery = delivery._replace(slot=self.log.clock.slot(self.log.tick))
        self._receipts[client.number].append(
            Receipt(delivery.slot, delivery.channel, delivery.name)
        )
        self.on_item(client.number, delivery)

    def on_complete(self, client: Client) -> None:
        outcome = self.finished[client.number] = self._outcome(client)
        self.waiting.pop(client.number, None)
        self.on_outcome(outcome)

    def on_overdue(self, client: Client, tick: int) -> None:
        """Nothing: the uplink client looks for itself, since an answer may come after its cycle."""

    def are_stranded(self) -> bool:
        """Whether the station repeats a cycle that has nothing more for any of them."""
        with self.lock:
            return all(client.is_stranded for client in self.waiting.values())

    def seconds_without_progress(self) -> float:
        """Since a call to this last found that a part had come."""
        with self.lock:
            missing = sum(client.reassembler.parts_missing() for client in self.waiting.values())
            progress = len(self.waiting), missing
        if progress != self._progress:
            self._progress, self._progress_time = progress, time.monotonic()
        return time.monotonic() - self._progress_time

    def outcomes(self) -> list[Outcome]:
        with self.lock:
            return [
                self.finished.get(client.number) or self._outcome(client) for client in self.all
            ]

    def _resync_clients(self) -> None:
        """Lost samples or a restart spoil the count of slots by which clients doze.

        Each is kept awake until a packet on its own channel has told it the slot.
        """
        if self.log.offset != self._agreed_offset or self._out_of_sync:
            self._agreed_offset = offset = self.log.offset
            self._out_of_sync = [
                client for client in self.waiting.values() if client.offset != offset
            ]
            for client in self._out_of_sync:
                self.site.wake(client)

    def _outcome(self, client: Client) -> Outcome:
        slot_of = self.log.clock.slot
        outcome = outcome_of(client, slot_of(client.first_tick), self._receipts[client.number])
        track = tuple((slot_of(tick), channel) for tick, channel in outcome.track)
        return replace(outcome, asks=self.asks[client.number], track=track)
