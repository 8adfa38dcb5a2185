"""A station and its audience. Whoever runs it carries the frames from one to the other."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count, takewhile

from fpbs_core.client.client import Client, Delivery
from fpbs_core.client.clients import Clients
from fpbs_core.client.schedule_map import NEVER
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.routes.evaluation import AccessSlots
from fpbs_core.simulation.air_uplink import SimulatedAirUplink
from fpbs_core.simulation.collisions import CollisionModel, UplinkChannel
from fpbs_core.simulation.outcome import Outcome, Receipt, latency_shares, summarise
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.stations import SimulatedUplink
from fpbs_core.station.online import OnlineStation
from fpbs_core.station.timeline import Timeline


@dataclass(frozen=True)
class RunResult:
    """A run's outcomes, in input order. `slots` is how long it lasted, lead-in included.

    `cycles` has the first slot and the length of each cycle that was scheduled. `filler_slots`
    counts those in which an online station had nothing to send but a batch in the scheduler.
    """

    outcomes: tuple[Outcome, ...] = field(repr=False)
    slots: int
    lead_in_slots: int
    cycles: tuple[tuple[int, int], ...] = field(repr=False)
    filler_slots: int = 0
    station_delay: int = 0

    @property
    def completed(self) -> int:
        return sum(outcome.access_slots is not None for outcome in self.outcomes)

    @property
    def corrupt(self) -> int:
        """Items whose bytes were wrong."""
        return sum(outcome.corrupt for outcome in self.outcomes)

    @property
    def access_slots(self) -> AccessSlots | None:
        """Of the completed requests, if any. Online, it is their latency."""
        return summarise(outcome.access_slots for outcome in self.outcomes)

    @property
    def tuning_slots(self) -> AccessSlots | None:
        """Of the same requests, the slots in which each client had to listen."""
        return summarise(outcome.tuning_slots for outcome in self.outcomes)

    @property
    def latency_slots(self) -> dict[str, AccessSlots]:
        """Online, the spread of each share of the completed requests' latency."""
        shares = latency_shares(self.outcomes, self.station_delay)
        return {name: spread for name, slots in shares.items() if (spread := summarise(slots))}


class Simulation:
    """The clients are dealt round the `sites`, whose slots are those of the transmission.

    It judges what the clients deliver against the true content, and tells them nothing. An
    uplink on the air goes through `channel`, or else through the collision model.
    A `lean` one makes each client as `frames` comes to its slot, and frees it when it is done, so
    one thread must take the frames and step the sites.
    """

    def __init__(
        self,
        scenario: Scenario,
        sites: int = 1,
        channel: UplinkChannel | None = None,
        *,
        lean: bool = False,
    ) -> None:
        system = scenario.layout.channels, scenario.layout.switch_delay
        self.scenario = scenario
        self.sites = [Clients(*system, number) for number in range(1, sites + 1)]
        self.on_receipt: Callable[[int, Receipt], None] | None = None
        self.on_outcome: Callable[[Outcome], None] = lambda outcome: None
        self.on_frame: Callable[[tuple[int, int, list[str | None]]], None] = lambda latest: None
        # The slot model tells each packet that is listened for: slot, cycle, channel, and bytes.
        self.on_packet: Callable[[int, int, int, bytes | None], None] = lambda *packet: None
        self.finished: dict[int, Outcome] = {}
        for site in self.sites:
            site.on_item, site.on_outcome = self._on_item, self._on_outcome
            site.on_must_ask = self._ask_again
        self.uplink: SimulatedUplink | None = None
        if (online := scenario.online) and online.air:
            channel = channel or CollisionModel()
            self.uplink = SimulatedAirUplink(scenario, online, online.air, channel, self.sites)
        elif online:
            self.uplink = SimulatedUplink(scenario, online)
        for site in self.sites:
            site.timing = self.uplink.timing if self.uplink else None
        self._contents, slots = scenario.contents, scenario.tune_in_slots
        # Terminals on the air plan their first bursts ahead, and so need their clients early.
        self._is_lean = lean and not (online and online.air)
        self._upcoming = list(range(len(slots)))[::-1]
        if self._is_lean and not scenario.waits_for_start:
            self._upcoming.sort(key=slots.__getitem__, reverse=True)
        else:
            self._admit(NEVER)

    @property
    def done(self) -> bool:
        return len(self.finished) == len(self.scenario.requests)

    def frames(self) -> Iterator[SlotFrame]:
        """What the station sends, up to the run's limit."""
        self._admit(1)
        if self.uplink:
            station, frames = self.uplink.station, self.uplink.frames()
            maker = station.timeline if isinstance(station, OnlineStation) else station
        else:
            maker, _ = Timeline.repeating(self.scenario.cycle, self.scenario.layout)
            frames = (maker.next_frame() for _ in takewhile(self.scenario.reaches, count(1)))
        for frame in frames:
            self._admit(frame.slot + 1)
            self.on_frame(maker.latest)
            yield frame

    def result(self, slots: int) -> RunResult:
        """The outcomes after a run of so many slots."""
        scenario = self.scenario
        self._admit(NEVER)
        outcomes = tuple(
            self.finished.get(request) or self._site_of(request).outcome(request)
            for request in range(1, len(scenario.requests) + 1)
        )
        if self.uplink is None:
            cycle = scenario.lead_in_slots + 1, scenario.cycle.length
            return RunResult(outcomes, slots, scenario.lead_in_slots, (cycle,))
        cycles = tuple(
            (batch.start_slot, batch.cycle_length)
            for batch in self.uplink.batches
            if batch.start_slot is not None and batch.start_slot <= slots
        )
        fillers = sum(slot <= slots for slot in self.uplink.filler_slots)
        delay = scenario.online.station_delay if scenario.online else 0
        return RunResult(outcomes, slots, scenario.lead_in_slots, cycles, fillers, delay)

    def _site_of(self, request: int) -> Clients:
        return self.sites[(request - 1) % len(self.sites)]

    def _admit(self, last_slot: int) -> None:
        """Make the clients that tune in by this slot, and send their requests."""
        scenario, upcoming = self.scenario, self._upcoming
        while upcoming and (slot := scenario.tune_in_slots[upcoming[-1]]) <= last_slot:
            request = upcoming.pop() + 1
            site, first = self._site_of(request), 1 if scenario.waits_for_start else slot
            client = site.add(request, scenario.requests[request - 1], slot, first)
            if self.uplink:
                self.uplink.ask(client, slot)
                site.asks[request] = 1

    def _ask_again(self, client: Client, tick: int) -> None:
        site, online = self._site_of(client.number), self.scenario.online
        if self.uplink and online and site.tries(client) < online.max_asks:
            site.asks[client.number] += 1
            self.uplink.send(client, tick + self.scenario.repeat_slots, client.report(tick))

    def _on_item(self, request: int, delivery: Delivery) -> None:
        if delivery.data != self._contents[delivery.name].data:
            wrong = self._site_of(request).wrong
            wrong[request] = wrong.get(request, 0) + 1
        if self.on_receipt:
            self.on_receipt(request, Receipt(delivery.slot, delivery.channel, delivery.name))

    def _on_outcome(self, outcome: Outcome) -> None:
        self.finished[outcome.request] = outcome
        self.on_outcome(outcome)
        if self._is_lean:
            self.sites[outcome.site - 1].forget(outcome.request)
