"""The connections to an uplink socket, and their limits, of which ZMQ itself offers none."""

import socket
import struct
import sys
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import psutil
import zmq
from zmq.utils.monitor import parse_monitor_message

MAX_CONNECTIONS = 800  # each takes a file descriptor, of a usual limit of 1,024
# A connection may send so many requests at once, and then so many a second.
REQUESTS_AT_ONCE, REQUESTS_A_SECOND = 20_000, 5_000
# ZMQ keeps all frames of a message until its last, however many there are.
MAX_UNFINISHED_BYTES = 2**22

_BYTES_RECEIVED = struct.Struct("=128xQ")  # in Linux's struct tcp_info
_THIS_MACHINE = "127.", "::1", "::ffff:127."
_EVENTS = "inproc://connections"


@dataclass(slots=True, eq=False)
class Connection:
    """`host` is the peer's address, or empty for ipc://. `heard` is when it last sent."""

    descriptor: int
    host: str
    heard: float
    allowance: float = REQUESTS_AT_ONCE
    bytes_at_message: int = 0
    peer: bytes = b""
    client: Hashable = b""

    def may_ask(self, now: float) -> bool:
        """Count a message against its rate."""
        allowance = min(self.allowance + (now - self.heard) * REQUESTS_A_SECOND, REQUESTS_AT_ONCE)
        self.heard, self.allowance = now, allowance - (allowance >= 1)
        return allowance >= 1


class Connections:
    """Follows a bound ROUTER's connections by its monitor. `closed` counts those that it ended."""

    def __init__(self, router: Any) -> None:
        self.closed = 0
        self.by_peer: dict[bytes, Connection] = {}
        self._router = router
        self._open: dict[int, Connection] = {}
        self._checked, self._process = 0.0, psutil.Process()
        self._least_memory: int = self._process.memory_info().rss
        self._events = router.context.socket(zmq.PAIR)
        self._events.rcvhwm = 0  # or ZMQ's own thread would wait for us
        router.monitor(_EVENTS, zmq.EVENT_ACCEPTED | zmq.EVENT_DISCONNECTED)
        self._events.connect(_EVENTS)

    def introduce(self, peer: bytes, first_message: Any, now: float) -> Connection:
        """The connection of a peer that is not in `by_peer`, which may have gone already."""
        self._follow_events(now)
        connection = self._open.get(first_message.get(zmq.SRCFD))
        if connection is None:
            return Connection(-1, "", now)
        self.by_peer.pop(connection.peer, None)
        connection.peer, self.by_peer[peer] = peer, connection
        # Another machine is one client. On this one, each connection is.
        is_remote = connection.host and not connection.host.startswith(_THIS_MACHINE)
        connection.client = connection.host if is_remote else peer
        return connection

    def enforce(self, now: float) -> None:
        """Call this many times a second."""
        self._follow_events(now)
        # To look at every connection is slow, and needless unless the memory has grown.
        memory = self._process.memory_info().rss
        self._least_memory = min(self._least_memory, memory)
        if memory < self._least_memory + MAX_UNFINISHED_BYTES:
            return
        self._least_memory = memory
        for connection in list(self._open.values()):
            if connection.host and sys.platform == "linux":
                with suppress(OSError), _borrowed(connection.descriptor) as tcp:
                    info = tcp.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _BYTES_RECEIVED.size)
                    (received,) = _BYTES_RECEIVED.unpack(info)
                    if connection.peer and connection.heard > self._checked:
                        connection.bytes_at_message = received
                    elif received - connection.bytes_at_message > MAX_UNFINISHED_BYTES:
                        self.end(connection)
        self._checked = now

    def end(self, connection: Connection) -> None:
        """A peer that runs ZMQ connects again by itself."""
        self._follow_events(connection.heard, make_room=False)
        if self._open.get(connection.descriptor) is connection:
            self.closed += 1
            self._forget(connection.descriptor)
            with suppress(OSError), _borrowed(connection.descriptor) as stream:
                # With no linger the peer gets a reset, even if it only writes.
                stream.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                stream.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        if not self._events.closed:
            self._router.monitor(None, 0)
            self._events.close(0)

    def _follow_events(self, now: float, make_room: bool = True) -> None:
        while self._events.poll(0):
            event = parse_monitor_message(self._events.recv_multipart())
            descriptor = int(event["value"])
            self._forget(descriptor)
            if event["event"] == zmq.EVENT_ACCEPTED:
                with suppress(OSError), _borrowed(descriptor) as stream:
                    host = "" if stream.family == socket.AF_UNIX else stream.getpeername()[0]
                    self._open[descriptor] = Connection(descriptor, host, now)
        # To refuse the newest would let one host keep all the others out.
        while make_room and len(self._open) > MAX_CONNECTIONS:
            hosts = Counter(connection.host for connection in self._open.values())
            self.end(min(self._open.values(), key=lambda each: (-hosts[each.host], each.heard)))

    def _forget(self, descriptor: int) -> None:
        if connection := self._open.pop(descriptor, None):
            self.by_peer.pop(connection.peer, None)


@contextmanager
def _borrowed(descriptor: int) -> Iterator[Any]:
    """ZMQ's own socket, which stays ZMQ's. It raises `OSError` if ZMQ has closed it."""
    stream = socket.socket(fileno=descriptor)
    try:
        yield stream
    finally:
        stream.detach()
