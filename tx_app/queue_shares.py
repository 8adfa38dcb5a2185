"""Keeps the last quarter of a station's queue from the clients that fill it."""

from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable
from typing import NamedTuple

from fpbs_core.packets.index_packet import Ticket

_RESERVE = 1 / 4
_ALWAYS_ALLOWED = 1000  # requests of one client, however short the queue


class Load(NamedTuple):
    requests: int
    parts: int


class QueueShares:
    """In a queue that is three quarters full, a client that holds a quarter gets no more.

    `state` gives what is waiting now, and the last ticket served.
    """

    def __init__(self, capacity: Load, state: Callable[[], tuple[Load, Ticket]]) -> None:
        self._capacity, self._state = capacity, state
        self._waiting: OrderedDict[bytes, tuple[Ticket, Hashable, int]] = OrderedDict()
        self._requests: Counter[Hashable] = Counter()
        self._parts: Counter[Hashable] = Counter()

    def admits(self, client: Hashable, request_id: bytes) -> bool:
        """A newer report under the id of a waiting request takes no more room."""
        load, served = self._state()
        while self._waiting and served.has_passed(next(iter(self._waiting.values()))[0]):
            _, (_, owner, parts) = self._waiting.popitem(last=False)
            self._requests[owner] -= 1
            self._parts[owner] -= parts
            if not self._requests[owner]:
                del self._requests[owner], self._parts[owner]
        requests, parts = self._capacity
        if load.requests < (1 - _RESERVE) * requests and load.parts < (1 - _RESERVE) * parts:
            return True
        is_modest = self._requests[client] < max(_RESERVE * requests, _ALWAYS_ALLOWED)
        return request_id in self._waiting or (is_modest and self._parts[client] < _RESERVE * parts)

    def charge(self, client: Hashable, request_id: bytes, ticket: Ticket, parts: int) -> None:
        if request_id not in self._waiting:
            self._waiting[request_id] = ticket, client, parts
            self._requests[client] += 1
            self._parts[client] += parts
