"""The slot feed: frames go from a PUSH socket to the modulator's PULL socket, with backpressure."""

import itertools
from collections.abc import Callable, Iterable
from types import TracebackType
from typing import Any, Self

import zmq

from flowgraphs._sockets import Access, Link
from fpbs_core._air.frame import END_MESSAGE, SlotFrame, encode_frame

# Larger messages make ZMQ drop the connection unread. The largest frame has 89 kB.
MAX_MESSAGE_BYTES = 2**20
POLL_MS = 50

_END_WAIT_MS = 1000
_FEEDER_DEPTH = 2
_SOCKET_BUFFER_BYTES = 2**13
_numbers = itertools.count(1)


def private_endpoint() -> str:
    """An endpoint that only this process can reach."""
    return f"inproc://fpbs-slots-{next(_numbers)}"


class FeedSocket:
    """One end of the feed. It queues `depth` frames, and the kernel few more."""

    def __init__(self, endpoint: str, access: Access, depth: int, *, is_modulator: bool) -> None:
        kind = zmq.PULL if is_modulator else zmq.PUSH
        options = {
            zmq.SNDHWM: depth,
            zmq.RCVHWM: depth,
            zmq.SNDBUF: _SOCKET_BUFFER_BYTES,
            zmq.MAXMSGSIZE: MAX_MESSAGE_BYTES,
        }
        self._link: Link | None = None
        if endpoint.startswith("inproc://"):
            self.socket: Any = zmq.Context.instance().socket(kind)
            for option, value in options.items():
                self.socket.setsockopt(option, value)
            (self.socket.bind if is_modulator else self.socket.connect)(endpoint)
            self.endpoint = endpoint
        else:
            self._link = Link(kind, endpoint, access, bind=is_modulator, options=options)
            self.socket, self.endpoint = self._link.socket, self._link.endpoint

    def close(self, linger_ms: int = 0) -> None:
        if not self.socket.closed:
            (self._link or self.socket).close(linger_ms)


class SlotFeeder:
    """The scheduler's end. Use it from one thread, as a context manager."""

    def __init__(self, endpoint: str) -> None:
        self._feed = FeedSocket(endpoint, Access(), _FEEDER_DEPTH, is_modulator=False)
        self._ended = False

    def send(self, frame: SlotFrame, cancelled: Callable[[], bool] = lambda: False) -> bool:
        """Wait until the modulator has room. False if `cancelled()` came true first."""
        return self._send(encode_frame(frame), cancelled)

    def end(self, cancelled: Callable[[], bool]) -> bool:
        """End the transmission after the frames sent. It waits as `send` does."""
        self._ended = self._send(END_MESSAGE, cancelled)
        return self._ended

    def _send(self, message: bytes, cancelled: Callable[[], bool]) -> bool:
        while not cancelled():
            try:
                self._feed.socket.send(message, zmq.NOBLOCK)
            except zmq.Again:
                self._feed.socket.poll(POLL_MS, zmq.POLLOUT)
            else:
                return True
        return False

    def close(self) -> None:
        self._feed.close(_END_WAIT_MS if self._ended else 0)

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()


def transmit(frames: Iterable[SlotFrame], endpoint: str, cancelled: Callable[[], bool]) -> None:
    """Send the frames, and then end the transmission."""
    with SlotFeeder(endpoint) as feeder:
        if all(feeder.send(frame, cancelled) for frame in frames):
            feeder.end(cancelled)
