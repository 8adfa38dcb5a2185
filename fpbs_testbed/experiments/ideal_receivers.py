"""The online station's audience in the `routes` model: receivers that need no index."""

import heapq
from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from fpbs_core import Evaluation, Schedule, evaluate
from fpbs_core.arrays import Ints
from fpbs_core.batch import Batch
from fpbs_core.client.client import Client
from fpbs_core.client.planning import plan_route
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.stations import SimulatedUplink
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.online import BatchRecord, OnlineStation


class _Request(NamedTuple):
    """What a receiver lacks, and the first slot in which it can take any of that.

    Requests sort in the order in which the station queues them.
    """

    arrival_slot: int
    receiver: int
    items: Sequence[str]
    free_slot: int
    asks: int = 1


class IdealReceivers:
    """One tuner each, on the best route through all that the station sends. Items have one part.

    Like a real client, a receiver takes items from any cycle after its request, and asks again if
    its own cycle ends with some missing. `scored` has each cycle, evaluated for the requests that
    were in a batch for the first time.
    """

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.online is not None
        self.scored: list[tuple[Schedule, Evaluation]] = []
        self._scenario, self._online = scenario, scenario.online
        self._delay = scenario.layout.switch_delay
        self._uplink = SimulatedUplink(scenario, scenario.online)
        assert isinstance(self._uplink.station, OnlineStation)
        self._uplink.station.on_booked = self._on_booked
        self._unbooked: list[_Request] = []
        self._in_conflict: deque[tuple[int, _Request]] = deque()
        self._copies: defaultdict[str, list[tuple[int, int]]] = defaultdict(list)
        # The end of some route of each receiver, which the best route can only improve on.
        self._last_slots = np.full(len(scenario.requests), np.inf)

    def play(self) -> Ints | None:
        """Run the station, and return each request's latency in slots. None if one gave up."""
        tune_ins = np.array(self._scenario.tune_in_slots)
        free_slots = tune_ins + self._delay + 1
        for receiver, items in enumerate(self._scenario.requests):
            self._ask(_Request(int(tune_ins[receiver]), receiver, items, int(free_slots[receiver])))
        for frame in self._uplink.frames():
            while self._in_conflict and self._in_conflict[0][0] <= frame.slot:
                self._take_what_fits(*self._in_conflict.popleft())
            if not (self._unbooked or self._in_conflict):
                break
        if not np.isfinite(self._last_slots).all():
            return None
        last_slots = np.minimum(self._last_slots, self._best_last_slots(free_slots))
        return last_slots.astype(np.int64) - tune_ins + 1

    def _ask(self, request: _Request) -> None:
        heapq.heappush(self._unbooked, request)
        channels, slot = self._scenario.layout.channels, request.arrival_slot
        sender = Client(request.receiver + 1, request.items, channels, self._delay, slot)
        self._uplink.send(sender, slot)

    def _on_booked(self, record: BatchRecord, cycle: Cycle) -> None:
        assert record.start_slot is not None
        start, schedule = record.start_slot, cycle.schedule
        for slot, items in enumerate(zip(*schedule.grid, strict=True), start):
            for channel, item in enumerate(items, 1):
                if item is not None:
                    self._copies[item].append((channel, slot))
        batch = [heapq.heappop(self._unbooked) for _ in record.arrival_slots]
        if new := [request for request in batch if request.asks == 1]:
            found = evaluate(schedule, [request.items for request in new])
            self.scored.append((schedule, found))
            for request, route in zip(new, found.routes, strict=True):
                if route[-1].slot <= cycle.length:
                    self._last_slots[request.receiver] = start - 1 + route[-1].slot
        stop = start + cycle.length
        self._in_conflict += ((stop, r) for r in batch if self._last_slots[r.receiver] == np.inf)

    def _take_what_fits(self, slot: int, request: _Request) -> None:
        """The request's cycle is over. Plan as a real client does, and ask again for the rest."""
        copies = {}
        for number, item in enumerate(request.items):
            own = self._copies[item]
            if ahead := own[bisect_left(own, request.free_slot, key=itemgetter(1)) :]:
                copies[number, 0] = ahead
        route = plan_route(copies, self._delay, None)
        taken = {stop.item for stop in route}
        missing = [item for number, item in enumerate(request.items) if number not in taken]
        if not missing:
            self._last_slots[request.receiver] = route[0].slot
        elif request.asks < self._online.max_asks:
            arrival_slot = slot + self._online.retry_slots
            free_slot = route[0].slot + self._delay + 1 if route else request.free_slot
            self._ask(
                _Request(arrival_slot, request.receiver, missing, free_slot, request.asks + 1)
            )

    def _best_last_slots(self, free_slots: Ints) -> Ints:
        # Imported here, so that reading an experiment does not load Numba.
        from fpbs_core.routes.sweeps import finish_slots
        from fpbs_core.routes.table import CopyTable, rarest_first

        batch = Batch.of(self._scenario.requests)
        copies = [np.array(self._copies[name], np.int64) for name in batch.names]
        channels, slots = np.concatenate(copies).T.copy()
        first = np.cumsum([0, *map(len, copies)])
        # The kernel takes the air for a cycle. A route into its second lap loses to a known one.
        table = CopyTable(first, channels, slots, int(slots.max()), self._delay)
        items = rarest_first(batch, table)
        return finish_slots(table, batch.first, items, batch.group_of, free_slots)[0]
