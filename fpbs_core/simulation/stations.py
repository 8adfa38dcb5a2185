"""The station of a simulated run, in which time is slots alone."""

import heapq
import threading
from bisect import bisect_right
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from fpbs_core.client.client import Client
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import INDEX_CHANNEL, Layout
from fpbs_core.packets.wants import TunerReport, Wants
from fpbs_core.schedulers.registry import find_policy
from fpbs_core.simulation.outcome import Latency
from fpbs_core.simulation.scenario import Online, Scenario
from fpbs_core.station.content import parts_wanted
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.online import BatchRecord, OnlineStation
from fpbs_core.station.rolling import RollingStation

# With nothing to send, the station stays on air this long for clients that may yet ask again.
_LINGER_SLOTS = 500


class _TimedScheduler:
    """Takes a set number of slots for every batch, so that a run can be repeated."""

    def __init__(self, scenario: Scenario, slots: int) -> None:
        self.expected_slots = slots
        self._scenario = scenario
        self._batch: tuple[Wants, ...] = ()
        self._ready_slot = 0

    def submit(self, batch: list[Wants], slot: int) -> None:
        self._batch, self._ready_slot = tuple(batch), slot + self.expected_slots

    def is_ready(self, slot: int) -> bool:
        return slot >= self._ready_slot

    def take(self) -> Cycle:
        return self._scenario.cycle_for(self._batch)


class _Message(NamedTuple):
    arrival_slot: int
    client_number: int
    serial: int
    wants: Wants
    report: TunerReport | None
    client: Client


class SimulatedUplink:
    """An online station, and an uplink to it that loses nothing. Any thread may `send`.

    `batches` and `filler_slots` stay empty if the station is a rolling one.
    """

    def __init__(self, scenario: Scenario, online: Online, layout: Layout | None = None) -> None:
        layout = layout or scenario.layout
        self.batches: list[BatchRecord] = []
        self.filler_slots: list[int] = []
        self.station: OnlineStation | RollingStation
        if policy := find_policy(scenario.scheduling.scheduler):
            self.station = RollingStation(layout, policy, epoch=1)
        else:
            scheduler = _TimedScheduler(scenario, online.planning_slots)
            self.station = OnlineStation(layout, online.batching, scheduler, epoch=1)
            self.station.on_closed = self.batches.append
        self._scenario, self._delay = scenario, online.station_delay
        self._lock = threading.Lock()
        self._on_the_way: list[_Message] = []
        self._serials = count()
        self._latest: dict[int, int] = {}
        self._first_tickets: dict[int, int] = {}

    def ask(self, client: Client, slot: int) -> None:
        """A client's first request, sent in the slot in which it tunes in to the index."""
        if isinstance(self.station, RollingStation):
            # It is too late for the frame that is on air as it is sent.
            self.send(client, slot + 1 + self._delay, TunerReport(slot, INDEX_CHANNEL))
        else:
            self.send(client, slot + self._delay)

    def send(self, client: Client, arrival_slot: int, report: TunerReport | None = None) -> None:
        """Ask for what the client lacks. It has a ticket once its latest request has arrived."""
        with self._lock:
            client.ticket, wants = None, client.reassembler.missing()
            serial = self._latest[client.number] = next(self._serials)
            message = _Message(arrival_slot, client.number, serial, wants, report, client)
            heapq.heappush(self._on_the_way, message)

    def frames(self) -> Iterator[SlotFrame]:
        station, slot, quiet_slots = self.station, 0, 0
        last_arrival = max(self._scenario.tune_in_slots) + self._delay
        while quiet_slots < _LINGER_SLOTS + self._delay:
            slot += 1
            with self._lock:
                is_busy = self._take_requests(slot) or slot < last_arrival or station.is_busy
            quiet_slots = 0 if is_busy else quiet_slots + 1
            if isinstance(station, RollingStation):
                yield station.next_frame()
                continue
            station.flushing = slot >= last_arrival
            frame = station.next_frame()
            if station.filler_slots > len(self.filler_slots):
                self.filler_slots.append(slot)
            yield frame

    def timing(self, request: int, sent_slot: int, access_slots: int) -> tuple[Latency, int | None]:
        span = request, sent_slot, access_slots
        return self.latency(*span), self.uplink_slots(*span)

    def latency(self, request: int, sent_slot: int, access_slots: int) -> Latency:
        """Cut what the uplink and the station's delay leave of an access time, by its batch."""
        before = self._delay + (self.uplink_slots(request, sent_slot, access_slots) or 0)
        sent_slot, access_slots = sent_slot + before, max(access_slots - before, 0)
        if isinstance(self.station, RollingStation):
            return Latency(0, 0, access_slots)
        ticket = self._first_tickets.get(request, 0)
        in_buffer = before_cycle = access_slots
        place = bisect_right(self.batches, ticket, key=lambda batch: batch.first_ticket)
        if place and ticket <= (batch := self.batches[place - 1]).last_ticket:
            in_buffer = min(batch.closed_slot - sent_slot, access_slots)
            if batch.start_slot is not None:
                before_cycle = min(batch.start_slot - sent_slot, access_slots)
        return Latency(in_buffer, before_cycle - in_buffer, access_slots - before_cycle)

    def uplink_slots(self, request: int, sent_slot: int, access_slots: int) -> int | None:
        """On the air, how much of an access time passed before the station first heard it."""
        return None

    def summary(self) -> dict[str, int]:
        return {}

    def _take_requests(self, slot: int) -> bool:
        """Hand the station those that take effect in this slot. True if more are to come."""
        while self._on_the_way and self._on_the_way[0].arrival_slot <= slot:
            _, number, serial, wants, report, client = heapq.heappop(self._on_the_way)
            ticket = self._accept(number, wants, report)
            if self._latest[number] == serial:
                del self._latest[number]
                client.ticket = ticket
        return bool(self._on_the_way)

    def _accept(self, number: int, wants: Wants, report: TunerReport | None) -> Ticket:
        contents = self._scenario.contents
        if isinstance(self.station, RollingStation):
            ticket = self.station.accept(number, wants, contents, report)
        else:
            ticket = self.station.accept(wants, parts_wanted(wants, contents))
            self._first_tickets.setdefault(number, ticket.ticket)
        return ticket
