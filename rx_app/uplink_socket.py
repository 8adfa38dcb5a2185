"""The uplink over ZMQ, at the receiver: a DEALER socket, which outlives any one station."""

import time

import zmq

from flowgraphs.runtime.worker import Cancelled
from flowgraphs.sockets.link import Access, Link
from rx_app.uplink_client import UplinkClient

_POLL_MS = 10
_MAX_ANSWER_BYTES = 1024
_ANSWERS_AT_A_TIME = 1024
# A station that vanished without closing the connection is given up after this long.
_HEARTBEAT_MS, _SILENCE_MS = 2000, 10_000


class UplinkSocket:
    """Connects at once. One thread at a time may run `serve`."""

    def __init__(self, endpoint: str, access: Access) -> None:
        options = {
            zmq.IMMEDIATE: 1,  # so that nothing queues up for a station that is not there
            zmq.MAXMSGSIZE: _MAX_ANSWER_BYTES,
            zmq.HEARTBEAT_IVL: _HEARTBEAT_MS,
            zmq.HEARTBEAT_TIMEOUT: _SILENCE_MS,
        }
        self._link = Link(zmq.DEALER, endpoint, access, bind=False, options=options)

    def serve(self, uplink_client: UplinkClient, cancelled: Cancelled) -> None:
        socket = self._link.socket
        while not cancelled():
            uplink_client.send_due(self._send, time.monotonic())
            for answers in range(_ANSWERS_AT_A_TIME):
                if not socket.poll(0 if answers else _POLL_MS):
                    break
                uplink_client.on_message(socket.recv())

    def close(self) -> None:
        self._link.close()

    def _send(self, message: bytes) -> bool:
        try:
            self._link.socket.send(message, zmq.NOBLOCK)
        except zmq.Again:
            return False
        return True
