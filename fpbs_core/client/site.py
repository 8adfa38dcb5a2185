"""Many clients at one place. They share the decoding, but each sees only its tuner's channel."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import Protocol

from fpbs_core.client.client import Client, Delivery
from fpbs_core.client.decoded_packet import CycleId, DecodedPacket, interpret
from fpbs_core.client.idle_listeners import IdleListeners
from fpbs_core.client.schedule_map import NEVER
from fpbs_core.errors import FormatError
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.packets.wants import TunerReport

Received = tuple[int, bytes] | tuple[int, bytes, float | None]
"""A slot's number, a packet, and its SNR in dB if that was measured."""
Air = Callable[[int], Received | None]
"""One slot: what a channel carried, or None if it was lost."""

_Knowledge = tuple[int | None, Ticket | None, frozenset[CycleId]]


class Observer(Protocol):
    def on_delivery(self, client: Client, delivery: Delivery) -> None: ...

    def on_complete(self, client: Client) -> None: ...

    def on_overdue(self, client: Client, tick: int) -> None:
        """The client must ask again."""


class _Heard(dict[int | None, DecodedPacket | None]):
    """One slot's packets by channel, each decoded when a tuner is first on it."""

    __slots__ = ("decode",)
    decode: Callable[[int], DecodedPacket | None]

    def __missing__(self, channel: int | None) -> DecodedPacket | None:
        packet = self[channel] = None if channel is None else self.decode(channel)
        return packet


class Site:
    """Steps only the clients to which a slot can matter, which changes none of their choices.

    `malformed` counts packets that passed their CRC but do not follow the format.
    """

    def __init__(self, channels: int, switch_delay: int, observer: Observer) -> None:
        self.malformed = 0
        self._system = channels, switch_delay
        self._observer = observer
        self._tick = 0
        self._clients: dict[Client, None] = {}
        # Clients that are kept awake until a packet on their own channel has told them the slot.
        self._out_of_sync: dict[Client, None] = {}
        self._offset: int | None = None
        self._is_rolling = False
        self._repeating: set[CycleId] = set()
        self._due: defaultdict[int, list[Client]] = defaultdict(list)
        # Clients that idle on the index, grouped by what would be news to them.
        self._watchers: dict[_Knowledge, dict[Client, None]] = {}
        self._group_of: dict[Client, dict[Client, None]] = {}
        self._idle = IdleListeners()

    def join(self, client: Client) -> None:
        """Add a client, which tunes in at its `first_tick`."""
        self._clients[client] = None
        self._due[max(client.first_tick, self._tick + 1)].append(client)

    def first_report(self, client: Client) -> TunerReport | None:
        """For a rolling station, where a client that has yet to hear its first slot will tune in.

        The station runs ahead of the air, and would otherwise miss any cell that it takes early.
        """
        if not self._is_rolling or self._offset is None or client.first_tick <= self._tick:
            return None
        return TunerReport(client.first_tick + self._offset, INDEX_CHANNEL)

    def step(self, tick: int, air: Air, probe: int | None = None) -> None:
        """Play one slot. Ticks never fall, and one comes twice if its slot was misplaced at first.

        `probe` is a channel that is decoded in any case, and so can show that the air has changed.
        """
        heard = _Heard()
        heard.decode = partial(self._decode, air)
        if tick > self._tick + 1:
            self._step(self._idle.take_all(), tick - 1, defaultdict(lambda: None))
        if probe is not None:
            packet = heard[probe]
            if (packet and self._is_change(packet, tick)) or tick == self._tick:
                self._out_of_sync = {c: None for c in self._clients if c.first_tick <= tick}
        awake = self._take_due(tick)
        awake.update(self._out_of_sync)
        if self._watchers and (index := heard[INDEX_CHANNEL]):
            awake.update(self._take_watchers(index, tick))
        if self._idle:
            self._idle.take(self._out_of_sync)
            awake.update(self._idle.take_concerned(heard.__getitem__))
        self._step(awake, tick, heard)

    def _step(
        self, clients: Iterable[Client], tick: int, heard: dict[int | None, DecodedPacket | None]
    ) -> None:
        observer, due, out_of_sync = self._observer, self._due, self._out_of_sync
        for client in clients:
            packet = heard[client.tuner.hears(tick)]
            if out_of_sync and packet:
                out_of_sync.pop(client, None)
            if client.watching:
                del self._group_of.pop(client)[client]
            if delivery := client.step(tick, packet):
                observer.on_delivery(client, delivery)
            if client.last_tick is not None:
                del self._clients[client]
                observer.on_complete(client)
                continue
            if (client.ticket or client.by_rows) and client.is_overdue:
                observer.on_overdue(client, tick)
            if client.by_rows and client.by_rows.is_idle and (ticket := client.ticket):
                self._idle.add(client, ticket.ticket)
                client.wake_tick = NEVER
            if client.wake_tick < NEVER:
                due[client.wake_tick].append(client)
            if client.watching:
                known = client.offset, client.served, frozenset(client.by_map.schedule_map.maps)
                self._group_of[client] = group = self._watchers.setdefault(known, {})
                group[client] = None

    def _is_change(self, packet: DecodedPacket, tick: int) -> bool:
        """Whether a client that dozes on the strength of what it knew might now miss something."""
        offset, self._offset = self._offset, packet.slot - tick
        self._is_rolling = packet.ahead is not None
        repeating = {piece.cycle for piece in packet.announcements if piece.cycle.repeats}
        if is_new_cycle := not repeating <= self._repeating:
            self._repeating = repeating
        return is_new_cycle or offset != self._offset or packet.channel != INDEX_CHANNEL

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
            return interpret(received[1], received[0], channel, *self._system, *received[2:])
        except FormatError:
            self.malformed += 1
            return None
