"""Keeps the last quarter of a station's queue from the clients that fill it."""

from collections import Counter, OrderedDict, deque
from collections.abc import Callable, Hashable
from typing import NamedTuple

from fpbs_core.packets.index_packet import Ticket

_RESERVE = 1 / 4
_ALWAYS_ALLOWED = 1000  # requests of one client, however short the queue

_Charge = tuple[Hashable, bytes, Ticket, int]


class Load(NamedTuple):
    requests: int
    parts: int


class QueueShares:
    """In a queue that is three quarters full, a client that holds a quarter gets no more.

    Accepted requests are only noted, and are added up once the queue is that full.
    """

    def __init__(self, capacity: Load, waiting: Callable[[], tuple[Load, Ticket]]) -> None:
        """`waiting` gives what is in the queue now, and the last ticket served."""
        requests, parts = capacity
        self._full_requests, self._full_parts = (1 - _RESERVE) * requests, (1 - _RESERVE) * parts
        self._own_requests = max(_RESERVE * requests, _ALWAYS_ALLOWED)
        self._own_parts, self._state = _RESERVE * parts, waiting
        self._noted: deque[_Charge] = deque(maxlen=2 * requests)
        self._counted: OrderedDict[bytes, _Charge] = OrderedDict()
        self._requests: Counter[Hashable] = Counter()
        self._parts: Counter[Hashable] = Counter()

    def charge(self, client: Hashable, request_id: bytes, ticket: Ticket, parts: int) -> None:
        self._noted.append((client, request_id, ticket, parts))

    def admits(self, client: Hashable, request_id: bytes) -> bool:
        """A newer report under the id of a waiting request takes no more room."""
        (requests, parts), served = self._state()
        if requests < self._full_requests and parts < self._full_parts:
            return True
        self._add_up(served)
        return request_id in self._counted or (
            self._requests[client] < self._own_requests and self._parts[client] < self._own_parts
        )

    def _add_up(self, served: Ticket) -> None:
        while self._noted:
            owner, request_id, _, parts = charge = self._noted.popleft()
            if self._counted.setdefault(request_id, charge) is charge:
                self._requests[owner] += 1
                self._parts[owner] += parts
        while self._counted and served.has_passed(next(iter(self._counted.values()))[2]):
            owner, _, _, parts = self._counted.popitem(last=False)[1]
            self._requests[owner] -= 1
            self._parts[owner] -= parts
            if not self._requests[owner]:
                del self._requests[owner], self._parts[owner]
