"""Everything that defines a simulated run, apart from the channel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from fpbs_core.batch import Requests, clean_requests
from fpbs_core.errors import InputError
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.wants import Wants, whole_items
from fpbs_core.problem import check_tune_in
from fpbs_core.schedulers.registry import find_policy
from fpbs_core.simulation.arrivals import MAX_ARRIVAL_SLOT
from fpbs_core.simulation.collisions import AirLink
from fpbs_core.station.content import Content, Reader, check_sizes
from fpbs_core.station.cycle import Cycle, Scheduling, prepare_cycle
from fpbs_core.station.generated import GeneratedReader
from fpbs_core.station.labelling import label_parts
from fpbs_core.station.online import Batching
from fpbs_core.station.rolling import check_adapt
from fpbs_core.station.timeline import SETTLING_SLOTS, Timeline

_SPARE_CYCLES = 10
_LEAST_SLOTS = 500
MAX_STATION_DELAY = 500


@dataclass(frozen=True)
class Online:
    """Online mode in a simulation. `arrival_slots` has the slot, from 1, of each request.

    The scheduler takes `planning_slots` for a batch. A client whose cycle has gone by with items
    missing asks again, which takes `retry_slots` to arrive, and gives up after `max_asks` in all.
    A rolling station has no batches, and has a client's report `report_slots` after its loss.
    There `max_asks` counts only a client's returns to the index since its last new part.
    Every request takes effect `station_delay` slots late, as it does in a live station.
    With `air`, requests are bursts that can collide, and `max_asks` limits their retries too.
    """

    arrival_slots: Sequence[int] = field(repr=False)
    batching: Batching = field(default_factory=Batching)
    planning_slots: int = 1
    retry_slots: int = 16
    max_asks: int = 100
    station_delay: int = 0
    report_slots: int = 2
    air: AirLink | None = None

    def __post_init__(self) -> None:
        if not all(1 <= slot <= MAX_ARRIVAL_SLOT for slot in self.arrival_slots):
            raise InputError(f"each request must arrive in a slot from 1 to {MAX_ARRIVAL_SLOT:,}")
        if not 0 <= self.planning_slots <= 10**5 or self.retry_slots < 1 or self.max_asks < 1:
            raise InputError(
                "planning slots must be 0 to 100,000, and retry slots and asks at least 1"
            )
        if self.report_slots < 2:
            raise InputError("`report_slots` must be 2 or more: one to send, and one to be heard")
        check_station_delay(self.station_delay)


def check_station_delay(slots: int) -> None:
    if not 0 <= slots <= MAX_STATION_DELAY:
        raise InputError(f"`station_delay` is {slots}: give 0 to {MAX_STATION_DELAY} slots")


@dataclass(frozen=True, eq=False)
class Scenario:
    """Without `online`, one cycle serves all the requests, and repeats up to `max_cycles` times.

    The default is ten cycles more than the best routes need. `read` gives each item's content;
    without it, payloads are generated from the names, in the sizes of a `Trace` that has any.
    """

    requests: Requests
    layout: Layout = field(default_factory=Layout)
    scheduling: Scheduling = field(default_factory=Scheduling)
    online: Online | None = None
    read: Reader | None = None
    max_cycles: int | None = None
    _cycles: dict[tuple[Wants, ...], Cycle] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        check_tune_in(self.scheduling.tune_in)
        if self.layout.adapt:
            check_adapt(self.layout, self.is_rolling)
        object.__setattr__(self, "read", self.read or GeneratedReader.of(self.requests))
        requests = clean_requests(self.requests)
        object.__setattr__(self, "requests", requests)
        if self.online and len(self.online.arrival_slots) != len(requests):
            raise InputError("give one arrival slot for each request")
        if self.max_cycles is not None and self.max_cycles < 1:
            raise InputError(f"a limit of {self.max_cycles} cycles is impossible: use 1 or more")

    @cached_property
    def is_rolling(self) -> bool:
        return find_policy(self.scheduling.scheduler) is not None

    @property
    def repeat_slots(self) -> int:
        """Online, how long after the slot that calls for it a second request takes effect."""
        assert self.online is not None
        uplink_slots = self.online.report_slots if self.is_rolling else self.online.retry_slots
        return uplink_slots + self.online.station_delay

    @cached_property
    def contents(self) -> dict[str, Content]:
        names = dict.fromkeys(chain.from_iterable(self.requests))
        contents = {name: Content.load(name, self.read, self.layout) for name in names}
        check_sizes(map(whole_items, self.requests), contents)
        return contents

    @cached_property
    def wants(self) -> tuple[Wants, ...]:
        return tuple(map(whole_items, self.requests))

    @cached_property
    def labelled(self) -> Requests:
        """The requests as the scheduler sees them, with a label for each part."""
        return label_parts(self.wants, self.contents).requests

    def cycle_for(self, batch: tuple[Wants, ...]) -> Cycle:
        """A batch's cycle. The slot model and the radio mostly ask for the same ones."""
        if (cycle := self._cycles.get(batch)) is None:
            contents = {want.name: self.contents[want.name] for want in chain.from_iterable(batch)}
            how = replace(self.scheduling, tune_in="start") if self.online else self.scheduling
            cycle = self._cycles[batch] = prepare_cycle(batch, contents, self.layout, how)
        return cycle

    @cached_property
    def cycle(self) -> Cycle:
        """The one cycle of an offline run."""
        return self.cycle_for(self.wants)

    @cached_property
    def lead_in_slots(self) -> int:
        """The slots before the first cycle starts, or before the first request can be sent."""
        return SETTLING_SLOTS if self.online else Timeline.repeating(self.cycle, self.layout)[1]

    @cached_property
    def waits_for_start(self) -> bool:
        """Whether the clients listen to the lead-in, which their access time leaves out."""
        return self.online is None and self.scheduling.tune_in == "start"

    @cached_property
    def tune_in_slots(self) -> list[int]:
        """The slot of the transmission from which each request's time counts."""
        if self.online:
            return [self.lead_in_slots + math.ceil(slot) for slot in self.online.arrival_slots]
        rng = np.random.default_rng([self.scheduling.seed, 2])
        spread = 1 if self.waits_for_start else self.cycle.length
        return (self.lead_in_slots + 1 + rng.integers(spread, size=len(self.requests))).tolist()

    @cached_property
    def best_access_slots(self) -> list[int]:
        """Offline, each request's time for a receiver that knows the whole cycle.

        It is empty if the cycle has coded items, whose best routes we do not search.
        """
        if self.cycle.is_coded:
            return []
        from fpbs_core.routes.access import best_access_slots

        in_cycle = [slot - self.lead_in_slots for slot in self.tune_in_slots]
        tune_ins = None if self.waits_for_start else in_cycle
        return best_access_slots(self.cycle.schedule, self.labelled, tune_ins)

    @cached_property
    def last_slot(self) -> int:
        """Where an offline run ends at the latest."""
        length = self.cycle.length
        if self.max_cycles is not None:
            return self.lead_in_slots + self.max_cycles * length
        return self._spare_until + max(self.best_access_slots, default=length)

    def reaches(self, slot: int) -> bool:
        """Whether this slot is not past `last_slot`. Few runs need the best routes to tell."""
        return (self.max_cycles is None and slot <= self._spare_until) or slot <= self.last_slot

    @cached_property
    def _spare_until(self) -> int:
        return max(self.tune_in_slots) + max(_SPARE_CYCLES * self.cycle.length, _LEAST_SLOTS)
