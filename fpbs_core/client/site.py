"""Many clients at one place. They share the decoding, but each sees only its tuner's channel."""

from collections import defaultdict
from collections.abc import Callable
from typing import Protocol

from fpbs_core.client.client import Client, Delivery
from fpbs_core.client.decoded_packet import CycleId, DecodedPacket, interpret
from fpbs_core.client.schedule_map import NEVER
from fpbs_core.errors import FormatError
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import INDEX_CHANNEL

Air = Callable[[int], tuple[int, bytes] | None]
"""One slot: from a channel to the slot's number and the packet, or None if it was lost."""

_Knowledge = tuple[int | None, Ticket | None, frozenset[CycleId]]


class Observer(Protocol):
    def on_delivery(self, client: Client, delivery: Delivery) -> None: ...

    def on_complete(self, client: Client) -> None: ...

    def on_overdue(self, client: Client, tick: int) -> None:
        """The cycle for the client's ticket has gone by, and items are missing."""


class Site:
    """Steps only the clients to which a slot can matter, which changes none of their choices.

    `malformed` counts packets that passed their CRC but do not follow the format.
    """

    def __init__(self, channels: int, switch_delay: int, observer: Observer) -> None:
        self.malformed = 0
        self._system = channels, switch_delay
        self._observer = observer
        self._tick = 0
        self._due: defaultdict[int, list[Client]] = defaultdict(list)
        # Clients that idle on the index, grouped by what would be news to them.
        self._watchers: dict[_Knowledge, dict[Client, None]] = {}
        self._group_of: dict[Client, dict[Client, None]] = {}

    def join(self, client: Client) -> None:
        """Add a client, which tunes in at its `first_tick`."""
        self._due[max(client.first_tick, self._tick + 1)].append(client)

    def wake(self, client: Client) -> None:
        """Step a client in the next slot, though it meant to doze."""
        client.wake_tick = self._tick + 1
        self._due[client.wake_tick].append(client)

    def step(self, tick: int, air: Air) -> None:
        """Play one slot. Ticks only rise."""
        heard: dict[int | None, DecodedPacket | None] = {None: None}
        awake = self._take_due(tick)
        if self._watchers:
            index = heard[INDEX_CHANNEL] = self._decode(air, INDEX_CHANNEL)
            if index is not None:
                awake.update(self._take_watchers(index, tick))
        for client in awake:
            if client.watching:
                del self._group_of.pop(client)[client]
            channel = client.tuner.hears(tick)
            if channel not in heard and channel is not None:
                heard[channel] = self._decode(air, channel)
            if delivery := client.step(tick, heard[channel]):
                self._observer.on_delivery(client, delivery)
            if client.last_tick is not None:
                self._observer.on_complete(client)
                continue
            if client.ticket and client.is_overdue:
                self._observer.on_overdue(client, tick)
            if client.wake_tick < NEVER:
                self._due[client.wake_tick].append(client)
            if client.watching:
                knowledge = client.offset, client.served, frozenset(client.schedule_map.maps)
                self._group_of[client] = group = self._watchers.setdefault(knowledge, {})
                group[client] = None

    def _take_due(self, tick: int) -> dict[Client, None]:
        skipped = tick > self._tick + 1
        ticks = sorted(due for due in self._due if due <= tick) if skipped else [tick]
        self._tick = tick
        return {
            client: None
            for due in ticks
            for client in self._due.pop(due, ())
            if client.wake_tick <= tick
        }

    def _take_watchers(self, index: DecodedPacket, tick: int) -> dict[Client, None]:
        woken: dict[Client, None] = {}
        cycles = {piece.cycle for piece in index.announcements}
        for knowledge, group in list(self._watchers.items()):
            offset, served, known = knowledge
            if not (
                group and offset == index.slot - tick and served == index.served and cycles <= known
            ):
                woken.update(self._watchers.pop(knowledge))
        return woken

    def _decode(self, air: Air, channel: int) -> DecodedPacket | None:
        received = air(channel)
        if received is None:
            return None
        try:
            return interpret(received[1], received[0], channel, *self._system)
        except FormatError:
            self.malformed += 1
            return None
