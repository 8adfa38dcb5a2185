"""The uplink over ZMQ: a ROUTER socket, with one frame for each request and each answer."""

import time

import zmq

from flowgraphs.runtime.status import Status
from flowgraphs.runtime.worker import Cancelled
from flowgraphs.sockets.link import Access, Link
from fpbs_core.packets.uplink import ID_BYTES, Answer, Verdict, encode_answer
from tx_app.uplink_connections import Connection, Connections
from tx_app.uplink_server import Answerer, Transport

# A larger message makes ZMQ close that connection before it allocates anything.
MAX_MESSAGE_BYTES = 2**20
MAX_FRAMES = 8
ID_AT = 5  # where a request has its id
# For each connection. Past the first, TCP holds the sender back; past the second, answers to a
# peer that does not read them are dropped.
_UNREAD_REQUESTS, _UNSENT_ANSWERS = 16, 1024
_BACKLOG = 1024
# Small, so that what the kernel holds cannot be taken for a message that never ends.
_KERNEL_BYTES = 2**17
_CHECK_SECONDS = 0.05
_HAS_MORE = int(zmq.RCVMORE)
_POLL_MS = 50
# A thread that never waits starves the modulator of the interpreter's lock, so a flood is served
# in short turns.
_TURN_SECONDS, _REST_SECONDS = 1e-3, 2e-4


class UplinkSocket(Transport):
    """Binds at once. One thread at a time may run `serve`."""

    def __init__(self, endpoint: str, access: Access) -> None:
        options = {
            zmq.MAXMSGSIZE: MAX_MESSAGE_BYTES,
            zmq.RCVHWM: _UNREAD_REQUESTS,
            zmq.SNDHWM: _UNSENT_ANSWERS,
            zmq.BACKLOG: _BACKLOG,
            zmq.RCVBUF: _KERNEL_BYTES,
        }
        self._link = Link(zmq.ROUTER, endpoint, access, bind=True, options=options)
        self.endpoint = self._link.endpoint
        self._connections = Connections(self._link.socket)
        self._too_fast = 0

    def summary(self) -> dict[str, int]:
        return {"too_fast": self._too_fast, "disconnected": self._connections.closed}

    def status(self) -> Status:
        text = f"{self._too_fast:,} requests too fast, {self._connections.closed:,} disconnected"
        return [("limits", text)] if any(self.summary().values()) else []

    def serve(self, answer: Answerer, cancelled: Cancelled) -> None:
        socket, connections = self._link.socket, self._connections
        # Plain ints, since pyzmq's enums cost as much as the calls do.
        no_wait, more = int(zmq.NOBLOCK), int(zmq.SNDMORE)
        turn_ends = next_check = 0.0
        while not cancelled():
            if (now := time.monotonic()) > next_check:
                connections.enforce(now)
                next_check = time.monotonic() + _CHECK_SECONDS
            try:
                peer = socket.recv(no_wait)
            except zmq.Again:
                socket.poll(_POLL_MS)
                turn_ends = time.monotonic() + _TURN_SECONDS
                continue
            connection, message = self._rest_of_message(peer, now)
            if connection.may_ask(time.monotonic()):
                reply = answer(message, connection.client)
            else:
                self._too_fast += 1
                reply = encode_answer(Answer(message[ID_AT : ID_AT + ID_BYTES], Verdict.BUSY))
            if reply:
                socket.send(peer, more)
                socket.send(reply)
            if now > turn_ends:
                time.sleep(_REST_SECONDS)
                turn_ends = time.monotonic() + _TURN_SECONDS

    def close(self) -> None:
        self._connections.close()
        self._link.close()

    def _rest_of_message(self, peer: bytes, now: float) -> tuple[Connection, bytes]:
        """A message of several frames comes back empty, which is no request."""
        socket, connection = self._link.socket, self._connections.by_peer.get(peer)
        if connection:
            message = socket.recv()
        else:
            frame = socket.recv(copy=False)
            connection, message = self._connections.introduce(peer, frame, now), frame.bytes
        frames = 1
        while socket.get(_HAS_MORE):
            socket.recv()
            frames, message = frames + 1, b""
            if frames == MAX_FRAMES + 1:
                self._connections.end(connection)
        return connection, message
