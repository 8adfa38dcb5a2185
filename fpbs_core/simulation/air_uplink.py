"""A simulated station whose requests come as bursts, which can collide."""

import heapq
from collections.abc import Iterator, Sequence

from fpbs_core.client.client import Client
from fpbs_core.client.clients import Clients
from fpbs_core.client.terminals import Terminal, Terminals
from fpbs_core.packets.air_answers import with_room_for_answers
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.packets.uplink import Answer, UplinkRequest, Verdict
from fpbs_core.packets.wants import TunerReport
from fpbs_core.simulation.collisions import AirLink, UplinkChannel
from fpbs_core.simulation.scenario import Online, Scenario
from fpbs_core.simulation.stations import SimulatedUplink
from fpbs_core.station.burst_server import BurstServer


class SimulatedAirUplink(SimulatedUplink):
    """The real terminals and the real burst server, with `channel` between them.

    Bursts that are heard during a slot take effect in the next, plus the station's delay.
    """

    def __init__(
        self,
        scenario: Scenario,
        online: Online,
        link: AirLink,
        channel: UplinkChannel,
        sites: Sequence[Clients],
    ) -> None:
        layout = scenario.layout if scenario.is_rolling else with_room_for_answers(scenario.layout)
        super().__init__(scenario, online, layout)
        self._link, self._channel, self._seed = link, channel, scenario.scheduling.seed
        self._sites = [
            Terminals(site, self._transmit, self._seed, online.max_asks) for site in sites
        ]
        self._server = BurstServer(self._judge, scenario.contents.keys)
        self._unsent: list[tuple[int, int, list[bytes]]] = []
        self._tickets: dict[tuple[bytes, TunerReport | None], Ticket] = {}
        # For the measurements alone: whose each id is, and when each client was first heard.
        self._numbers: dict[int, int] = {}
        self._heard_slots: dict[int, int] = {}
        self._slot = self._bursts_sent = 0

    def ask(self, client: Client, slot: int) -> None:
        report = TunerReport(slot, INDEX_CHANNEL) if self._scenario.is_rolling else None
        self._sites[(client.number - 1) % len(self._sites)].ask_ahead(client, report)

    def frames(self) -> Iterator[SlotFrame]:
        return map(self._server.with_answers, super().frames())

    def uplink_slots(self, request: int, sent_slot: int, access_slots: int) -> int:
        waited = self._heard_slots.get(request, sent_slot + access_slots) - sent_slot
        return max(min(waited, access_slots - self._delay), 0)

    def summary(self) -> dict[str, int]:
        retries = sum(site.retries for site in self._sites)
        return {"bursts_sent": self._bursts_sent, **self._channel.counts(), "retries": retries}

    def _transmit(self, terminal: Terminal, tick: int, payloads: list[bytes], late: float) -> int:
        """A later request is sent as late as it must be to take effect after `repeat_slots`."""
        is_first = not terminal.body
        slot = tick + 1 if is_first else tick + self._scenario.repeat_slots - self._delay - 1
        slot = max(slot, tick + 1)
        start, number = int((slot - 1 + late) * self._link.slot_samples), terminal.client.number
        with self._lock:
            self._numbers[terminal.id] = number
            heapq.heappush(self._unsent, (start, number, payloads))
        return slot + self._delay + 1 - tick

    def _take_requests(self, slot: int) -> bool:
        self._slot = slot - self._delay
        stop = (self._slot - 1) * self._link.slot_samples
        while self._unsent and self._unsent[0][0] < stop:
            start, number, payloads = heapq.heappop(self._unsent)
            self._channel.send(number, self._link.snr_db(number, self._seed), start, payloads)
            self._bursts_sent += len(payloads)
        for payload in self._channel.hear(stop) if stop > 0 else ():
            self._server.take(payload)
        return bool(self._unsent) or any(site.unanswered for site in self._sites)

    def _judge(self, request: UplinkRequest) -> Answer:
        identity = request.id, request.report
        if identity not in self._tickets:
            number = self._numbers[int.from_bytes(request.id)]
            self._heard_slots.setdefault(number, self._slot)
            self._tickets[identity] = self._accept(number, request.wants, request.report)
        return Answer(request.id, Verdict.ACCEPTED, self._tickets[identity])
