"""The uplink over ZMQ: a ROUTER socket, with one frame for each request and each answer."""

import time
from collections.abc import Callable

import zmq

from flowgraphs.runtime.worker import Cancelled
from flowgraphs.sockets.link import Access, Link

# A larger message makes ZMQ close that connection before it allocates anything.
MAX_MESSAGE_BYTES = 2**20
# For each connection. Past the first, TCP holds the sender back; past the second, answers to a
# peer that does not read them are dropped.
_UNREAD_REQUESTS, _UNSENT_ANSWERS = 16, 1024
_BACKLOG = 1024
_POLL_MS = 50
# A thread that never waits starves the modulator of the interpreter's lock, so a flood is served
# in short turns.
_TURN_SECONDS, _REST_SECONDS = 1e-3, 2e-4


class UplinkSocket:
    """Binds at once. One thread at a time may run `serve`."""

    def __init__(self, endpoint: str, access: Access) -> None:
        options = {
            zmq.MAXMSGSIZE: MAX_MESSAGE_BYTES,
            zmq.RCVHWM: _UNREAD_REQUESTS,
            zmq.SNDHWM: _UNSENT_ANSWERS,
            zmq.BACKLOG: _BACKLOG,
        }
        self._link = Link(zmq.ROUTER, endpoint, access, bind=True, options=options)
        self.endpoint = self._link.endpoint

    def serve(self, answer: Callable[[bytes], bytes | None], cancelled: Cancelled) -> None:
        socket = self._link.socket
        # Plain ints, since pyzmq's enums cost as much as the calls do.
        no_wait, more, has_more = int(zmq.NOBLOCK), int(zmq.SNDMORE), int(zmq.RCVMORE)
        turn_ends = 0.0
        while not cancelled():
            try:
                peer = socket.recv(no_wait)
            except zmq.Again:
                socket.poll(_POLL_MS)
                turn_ends = time.monotonic() + _TURN_SECONDS
                continue
            message = socket.recv()
            while socket.get(has_more):
                socket.recv()
                message = b""
            if reply := answer(message):
                socket.send(peer, more)
                socket.send(reply)
            if time.monotonic() > turn_ends:
                time.sleep(_REST_SECONDS)
                turn_ends = time.monotonic() + _TURN_SECONDS

    def close(self) -> None:
        self._link.close()
