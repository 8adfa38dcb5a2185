"""The clients at one site, and what has become of each."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import TYPE_CHECKING

from fpbs_core.client.client import Client, Delivery
from fpbs_core.client.site import Air, Site
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.simulation.outcome import Latency, Outcome, Receipt

if TYPE_CHECKING:
    from fpbs_core.client.terminals import Terminals

Timing = Callable[[int, int, int], tuple[Latency | None, int | None]]
"""From a request, its tune-in slot and its access time, to its `latency` and `uplink_slots`."""

# A cell serves many clients, whose records then share one receipt.
_receipt_of = lru_cache(maxsize=64)(Receipt)


class Clients:
    """The slot model and the receiver both drive it, a `step` for each slot.

    `waiting` has the clients that may yet finish, and `asks` counts each one's uplink requests.
    A simulation gives the site its `number`, and adds to the outcomes what only it can know:
    their `timing`, and how many of a request's items were `wrong`.
    """

    def __init__(self, channels: int, switch_delay: int, number: int = 1) -> None:
        self.site = Site(channels, switch_delay, self)
        self.all: dict[int, Client] = {}
        self.waiting: dict[int, Client] = {}
        self.finished: dict[int, Outcome] = {}
        self.asks: Counter[int] = Counter()
        self.wrong: dict[int, int] = {}
        self.timing: Timing | None = None
        self.number = number
        self.slot = self.tick = 0
        self.on_item: Callable[[int, Delivery], None] = lambda request, delivery: None
        self.on_outcome: Callable[[Outcome], None] = lambda outcome: None
        self.on_must_ask: Callable[[Client, int], None] = lambda client, tick: None
        self.terminals: Terminals | None = None
        self._system = channels, switch_delay
        self._tune_in_slots: dict[int, int] = {}
        self._receipts: defaultdict[int, list[Receipt]] = defaultdict(list)

    def add(
        self, request: int, names: Iterable[str], tune_in_slot: int = 1, first_slot: int = 1
    ) -> Client:
        """The client listens from `first_slot`, and its time counts from `tune_in_slot`."""
        client = Client(request, names, *self._system, first_slot)
        self.all[request] = self.waiting[request] = client
        self._tune_in_slots[request], client.timed_tick = tune_in_slot, self.tick_of(tune_in_slot)
        self.site.join(client)
        return client

    def forget(self, request: int) -> None:
        """Free a finished client. Only its outcome stays."""
        del self.all[request], self._tune_in_slots[request], self._receipts[request]
        self.asks.pop(request, None)

    def tries(self, client: Client) -> int:
        """What a limit on asking counts. A rolling station's client must report every loss."""
        return client.by_rows.retreats if client.by_rows else self.asks[client.number]

    def date_tune_ins(self, slot: int) -> None:
        """Give a number to the slot in which all tuned in, once the air has told it."""
        for request, client in self.all.items():
            self._tune_in_slots[request] = client.timed_tick = slot
            client.tuner.track[0] = slot, INDEX_CHANNEL

    def tick_of(self, slot: int) -> int:
        """Ticks are the slots' numbers, except that they never go back when those do."""
        return self.tick + slot - self.slot if slot > self.slot else self.tick or 1

    def receipts(self, request: int) -> tuple[Receipt, ...]:
        """The request's items so far. Unlike `outcome`, any thread may ask at any time."""
        return tuple(self._receipts.get(request, ()))

    def step(self, slot: int, air: Air, probe: int | None = None) -> None:
        """Play one slot, as `Site.step` does."""
        self.slot, self.tick = slot, self.tick_of(slot)
        if self.terminals:
            self.terminals.hear(self.tick, air)
        self.site.step(self.tick, air, probe)
        if self.terminals:
            self.terminals.send_due(self.tick)

    def outcome(self, request: int) -> Outcome:
        """The request's record so far."""
        client, receipts = self.all[request], self._receipts[request]
        tune_in_slot = self._tune_in_slots[request]
        access = None if client.last_tick is None else receipts[-1].slot - tune_in_slot + 1
        latency = uplink_slots = None
        if self.timing and access is not None:
            latency, uplink_slots = self.timing(request, tune_in_slot, access)
        return Outcome(
            request=request,
            tune_in_slot=tune_in_slot,
            access_slots=access,
            switches=client.tuner.switches,
            corrupt=client.reassembler.rejected + self.wrong.get(request, 0),
            asks=self.asks.get(request, 0),
            site=self.number,
            latency=latency,
            receipts=tuple(receipts),
            track=tuple(client.tuner.track),
            tuning_slots=access and max(access - client.dozed_slots, 1),
            uplink_slots=uplink_slots,
        )

    def on_delivery(self, client: Client, delivery: Delivery) -> None:
        name, data, slot, channel = delivery
        if slot != self.slot:
            delivery = Delivery(name, data, self.slot, channel)
        self._receipts[client.number].append(_receipt_of(self.slot, channel, name))
        self.on_item(client.number, delivery)

    def on_complete(self, client: Client) -> None:
        outcome = self.finished[client.number] = self.outcome(client.number)
        self.waiting.pop(client.number, None)
        self.on_outcome(outcome)

    def on_overdue(self, client: Client, tick: int) -> None:
        self.on_must_ask(client, tick)
