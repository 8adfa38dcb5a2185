"""A station and its audience. Whoever runs it carries the frames from one to the other."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from fpbs_core.client.client import Client, Delivery
from fpbs_core.client.site import Site
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.routes.evaluation import AccessSlots
from fpbs_core.simulation.outcome import Latency, Outcome, Receipt, outcome_of, summarise
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.stations import SimulatedUplink, repeating_frames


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
    def latency_slots(self) -> dict[str, AccessSlots]:
        """Online, the distributions of `buffer_wait`, `cycle_wait` and `retrieval`."""
        splits = [outcome.latency for outcome in self.outcomes if outcome.latency]
        shares = map(summarise, zip(*splits, strict=True))
        names = (name.removesuffix("_slots") for name in Latency._fields)
        return {name: share for name, share in zip(names, shares, strict=False) if share}


class Simulation:
    """The clients are dealt round the `sites`, whose ticks are the slots of the transmission.

    It judges what the clients deliver against the true content, and tells them nothing.
    """

    def __init__(self, scenario: Scenario, sites: int = 1) -> None:
        system = scenario.layout.channels, scenario.layout.switch_delay
        self.scenario = scenario
        self.sites = [Site(*system, self) for _ in range(sites)]
        self.on_receipt: Callable[[int, Receipt], None] = lambda request, receipt: None
        self.on_outcome: Callable[[Outcome], None] = lambda outcome: None
        self.finished: dict[int, Outcome] = {}
        self.uplink = SimulatedUplink(scenario, scenario.online) if scenario.online else None
        self._waiting: dict[int, Client] = {}
        self._receipts: defaultdict[int, list[Receipt]] = defaultdict(list)
        self._waiting_by_site = [0] * sites
        self._wrong: Counter[int] = Counter()
        self._repeats: Counter[int] = Counter()
        for index, slot in enumerate(scenario.tune_in_slots):
            first = 1 if scenario.waits_for_start else slot
            client = Client(index + 1, scenario.requests[index], *system, first)
            self._waiting[client.number] = client
            self._waiting_by_site[index % sites] += 1
            self.sites[index % sites].join(client)
            if self.uplink:
                self.uplink.send(client, slot)

    @property
    def done(self) -> bool:
        return not self._waiting

    def waiting_at(self, site: int) -> int:
        """How many clients of a site, counted from 0, are not done."""
        return self._waiting_by_site[site]

    def frames(self) -> Iterator[SlotFrame]:
        """What the station sends, up to the run's limit."""
        return self.uplink.frames() if self.uplink else repeating_frames(self.scenario)

    def on_delivery(self, client: Client, delivery: Delivery) -> None:
        receipt = Receipt(delivery.slot, delivery.channel, delivery.name)
        self._receipts[client.number].append(receipt)
        if delivery.data != self.scenario.contents[delivery.name].data:
            self._wrong[client.number] += 1
        self.on_receipt(client.number, receipt)

    def on_complete(self, client: Client) -> None:
        outcome = self.finished[client.number] = self._outcome(client)
        del self._waiting[client.number]
        self._waiting_by_site[outcome.site - 1] -= 1
        self.on_outcome(outcome)

    def on_overdue(self, client: Client, tick: int) -> None:
        online = self.scenario.online
        if self.uplink and online and self._repeats[client.number] + 1 < online.max_asks:
            self._repeats[client.number] += 1
            self.uplink.send(client, tick + online.retry_slots)

    def result(self, slots: int) -> RunResult:
        """The outcomes after a run of so many slots."""
        scenario = self.scenario
        outcomes = self.finished | {n: self._outcome(client) for n, client in self._waiting.items()}
        ordered = tuple(outcomes[number] for number in sorted(outcomes))
        if self.uplink is None:
            cycle = scenario.lead_in_slots + 1, scenario.cycle.length
            return RunResult(ordered, slots, scenario.lead_in_slots, (cycle,))
        cycles = tuple(
            (batch.start_slot, batch.cycle_length)
            for batch in self.uplink.batches
            if batch.start_slot is not None and batch.start_slot <= slots
        )
        fillers = sum(slot <= slots for slot in self.uplink.filler_slots)
        return RunResult(ordered, slots, scenario.lead_in_slots, cycles, fillers)

    def _outcome(self, client: Client) -> Outcome:
        number = client.number
        tune_in = self.scenario.tune_in_slots[number - 1]
        outcome = outcome_of(client, tune_in, self._receipts[number])
        latency = None
        if self.uplink and outcome.access_slots is not None:
            latency = self.uplink.latency(number, tune_in, outcome.access_slots)
        return replace(
            outcome,
            corrupt=outcome.corrupt + self._wrong[number],
            asks=self._repeats[number] + 1 if self.uplink else 0,
            site=(number - 1) % len(self.sites) + 1,
            latency=latency,
        )
