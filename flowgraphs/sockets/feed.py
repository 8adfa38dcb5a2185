"""The slot feed: frames go from a PUSH socket to the modulator's PULL socket, with backpressure."""

import itertools
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from tempfile import TemporaryDirectory
from typing import Any, Self

import zmq

from flowgraphs.sockets.ipc_relay import IpcRelay
from flowgraphs.sockets.link import Access, Link, checked_endpoint
from fpbs_core.packets.frame import END_MESSAGE, SlotFrame, encode_frame

# Larger messages make ZMQ drop the connection unread. The largest frame has 89 kB.
MAX_MESSAGE_BYTES = 2**20
POLL_MS = 50

_FEEDER_DEPTH = 2
_numbers = itertools.count(1)


class FeedSocket:
    """The modulator's end. It queues `depth` frames, and the kernel few more.

    With no `endpoint` it takes one that only a `SlotFeeder` in this process can reach.
    """

    def __init__(self, endpoint: str | None, access: Access, depth: int) -> None:
        options = {zmq.RCVHWM: depth, zmq.MAXMSGSIZE: MAX_MESSAGE_BYTES}
        with ExitStack() as stack:

            def bound(address: str) -> Link:
                link = Link(zmq.PULL, address, access, bind=True, options=options)
                stack.callback(link.close)
                return link

            if not endpoint:
                self.endpoint = f"inproc://fpbs-slots-{next(_numbers)}"
                self.socket: Any = stack.enter_context(zmq.Context.instance().socket(zmq.PULL))
                self.socket.setsockopt(zmq.RCVHWM, depth)
                self.socket.bind(self.endpoint)
            elif endpoint.startswith("ipc://"):
                self.endpoint = checked_endpoint(endpoint, access, bind=True)
                link = bound(f"ipc://{stack.enter_context(TemporaryDirectory())}/feed")
                stack.callback(IpcRelay(endpoint, link.endpoint).close)
                self.socket = link.socket
            else:
                link = bound(endpoint)
                self.socket, self.endpoint = link.socket, link.endpoint
            self._cleanup = stack.pop_all()

    def close(self) -> None:
        self._cleanup.close()


class SlotFeeder:
    """The scheduler's end, in the modulator's process. Use it from one thread, in a `with`."""

    def __init__(self, endpoint: str) -> None:
        self._socket: Any = zmq.Context.instance().socket(zmq.PUSH)
        self._socket.setsockopt(zmq.SNDHWM, _FEEDER_DEPTH)
        self._socket.connect(endpoint)

    def send(self, frame: SlotFrame, cancelled: Callable[[], bool] = lambda: False) -> bool:
        """Wait until the modulator has room. False if `cancelled()` came true first."""
        return self._send(encode_frame(frame), cancelled)

    def end(self, cancelled: Callable[[], bool]) -> bool:
        """End the transmission after the frames sent. It waits as `send` does."""
        return self._send(END_MESSAGE, cancelled)

    def _send(self, message: bytes, cancelled: Callable[[], bool]) -> bool:
        while not cancelled():
            try:
                self._socket.send(message, zmq.NOBLOCK)
            except zmq.Again:
                self._socket.poll(POLL_MS, zmq.POLLOUT)
            else:
                return True
        return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # Within a process, what was sent is already in the modulator's queue.
        self._socket.close(linger=0)


def transmit(frames: Iterable[SlotFrame], endpoint: str, cancelled: Callable[[], bool]) -> None:
    """Send the frames, and then end the transmission."""
    with SlotFeeder(endpoint) as feeder:
        if all(feeder.send(frame, cancelled) for frame in frames):
            feeder.end(cancelled)
