"""A site's clients that listen to a rolling station, and wait for news of their items."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from fpbs_core.client.client import Client
from fpbs_core.client.decoded_packet import DecodedPacket
from fpbs_core.packets.announcement import SERVED_MODULUS
from fpbs_core.packets.sizes import INDEX_CHANNEL

# No tag is as short, so these top bits of an identity can stand for its tag in a look-up.
_KEY_BITS = 13


class IdleListeners:
    """Finds those to which a slot can matter, at a cost that does not grow with the others."""

    def __init__(self) -> None:
        self._on_channel: defaultdict[int, dict[Client, None]] = defaultdict(dict)
        self._wanting: defaultdict[int, dict[Client, None]] = defaultdict(dict)
        self._by_ticket: dict[int, Client] = {}
        self._entries: dict[Client, tuple[int, set[int]]] = {}
        self._served = 0
        self._invited = False

    def __bool__(self) -> bool:
        return bool(self._entries)

    def add(self, client: Client, ticket: int) -> None:
        keys = {item >> 64 - _KEY_BITS for item in client.reassembler.open}
        self._entries[client] = ticket % SERVED_MODULUS, keys
        self._by_ticket[ticket % SERVED_MODULUS] = client
        self._on_channel[client.tuner.channel][client] = None
        for key in keys:
            self._wanting[key][client] = None

    def take(self, clients: Iterable[Client]) -> dict[Client, None]:
        """Remove those of the clients that are here, and return them."""
        taken = {client: None for client in clients if client in self._entries}
        for client in taken:
            ticket, keys = self._entries.pop(client)
            self._by_ticket.pop(ticket, None)
            del self._on_channel[client.tuner.channel][client]
            for key in keys:
                del self._wanting[key][client]
        return taken

    def take_all(self) -> dict[Client, None]:
        return self.take(self._entries)

    def take_concerned(self, hear: Callable[[int], DecodedPacket | None]) -> dict[Client, None]:
        concerned: dict[Client, None] = {}
        keys: set[int] = set()
        for channel, clients in self._on_channel.items():
            if not clients:
                continue
            packet = hear(channel)
            if packet is None or (ahead := packet.ahead) is None:
                concerned |= clients
                continue
            if channel == INDEX_CHANNEL and ahead.invites_snrs != self._invited:
                self._invited = ahead.invites_snrs
                concerned |= clients
            if ahead.own and ahead.own.speed:
                concerned |= clients
            shift = ahead.tag_bits - _KEY_BITS
            keys.update([offer.tag >> shift for offer in (ahead.own, *ahead.row) if offer])
            if packet.part:
                keys.add(packet.part.item_id >> 64 - _KEY_BITS)
            concerned |= dict.fromkeys(self._passed(ahead.served))
        for key in keys:
            concerned |= self._wanting.get(key, {})
        return self.take(concerned)

    def _passed(self, served: int) -> Iterator[Client]:
        last, self._served = self._served, served
        if not 0 <= served - last <= len(self._entries):
            return iter(self._entries)
        return filter(None, map(self._by_ticket.get, range(last + 1, served + 1)))
