"""The station of a simulated run, in which time is slots alone."""

import heapq
import threading
from bisect import bisect_right
from collections.abc import Iterator

from fpbs_core.client.client import Client
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.wants import Wants
from fpbs_core.simulation.outcome import Latency
from fpbs_core.simulation.scenario import Online, Scenario
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.online import BatchRecord, OnlineStation
from fpbs_core.station.timeline import Timeline

# With nothing to send, the station stays on air this long for clients that may yet ask again.
_LINGER_SLOTS = 500


def repeating_frames(scenario: Scenario) -> Iterator[SlotFrame]:
    """The frames of an offline run."""
    timeline, _ = Timeline.repeating(scenario.cycle, scenario.layout)
    return (timeline.next_frame() for _ in range(scenario.last_slot))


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


class SimulatedUplink:
    """An online station, and an uplink to it that loses nothing. Any thread may `send`."""

    def __init__(self, scenario: Scenario, online: Online) -> None:
        scheduler = _TimedScheduler(scenario, online.planning_slots)
        self.station = OnlineStation(scenario.layout, online.batching, scheduler, epoch=1)
        self.batches: list[BatchRecord] = []
        self.filler_slots: list[int] = []
        self.station.on_closed = self.batches.append
        self._scenario = scenario
        self._lock = threading.Lock()
        self._on_the_way: list[tuple[int, int, Wants, Client]] = []
        self._first_tickets: dict[int, int] = {}

    def send(self, client: Client, arrival_slot: int) -> None:
        """Ask for what the client lacks. It has its ticket once the request has arrived."""
        client.ticket = None
        with self._lock:
            entry = arrival_slot, client.number, client.reassembler.missing(), client
            heapq.heappush(self._on_the_way, entry)

    def frames(self) -> Iterator[SlotFrame]:
        station, contents = self.station, self._scenario.contents
        last_arrival, quiet_slots = max(self._scenario.tune_in_slots), 0
        while quiet_slots < _LINGER_SLOTS:
            slot = station.timeline.slot + 1
            with self._lock:
                while self._on_the_way and self._on_the_way[0][0] <= slot:
                    _, number, wants, client = heapq.heappop(self._on_the_way)
                    parts = sum(len(contents[want.name].parts_for(want)) for want in wants)
                    client.ticket = ticket = station.accept(wants, parts)
                    self._first_tickets.setdefault(number, ticket.ticket)
                is_busy = self._on_the_way or station.served.ticket < station.tickets
            station.flushing = slot >= last_arrival
            quiet_slots = 0 if is_busy else quiet_slots + 1
            frame = station.next_frame()
            if station.filler_slots > len(self.filler_slots):
                self.filler_slots.append(slot)
            yield frame

    def latency(self, request: int, sent_slot: int, access_slots: int) -> Latency:
        """Cut an access time by the batch that the request first went into."""
        ticket = self._first_tickets[request]
        in_buffer = before_cycle = access_slots
        place = bisect_right(self.batches, ticket, key=lambda batch: batch.first_ticket)
        if place and ticket <= (batch := self.batches[place - 1]).last_ticket:
            in_buffer = min(batch.closed_slot - sent_slot, access_slots)
            if batch.start_slot is not None:
                before_cycle = min(batch.start_slot - sent_slot, access_slots)
        return Latency(in_buffer, before_cycle - in_buffer, access_slots - before_cycle)
