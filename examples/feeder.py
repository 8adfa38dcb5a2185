"""Feeds `fpbs modulator` with nothing but pyzmq, from docs/packets.md and docs/sockets.md.

    fpbs modulator --feed tcp://127.0.0.1:5557 --radio zmq:tcp://127.0.0.1:5555
    python examples/feeder.py tcp://127.0.0.1:5557
    fpbs rx --radio zmq:tcp://127.0.0.1:5555 --want clock

It broadcasts a cycle of one slot, with the item `clock` on channel 1. A second argument is the
number of slots after which it ends the transmission.
"""

import itertools
import struct
import sys
import time
from hashlib import blake2b

import zmq

CHANNELS, PACKET_BYTES, SWITCH_DELAY = 6, 305, 1  # the default profile
CLOCK = int.from_bytes(blake2b(b"clock", digest_size=8).digest())


def tag(item: int) -> int:
    """A 16-bit tag under the salt 0."""
    item = (item ^ item >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    item = (item ^ item >> 27) * 0x94D049BB133111EB % 2**64
    return (item ^ item >> 31) >> 48


def index_packet() -> bytes:
    head = struct.pack(">BBBBIIB", 1, 1, CHANNELS, SWITCH_DELAY, 0, 0, 1)
    piece = struct.pack(">IBBBIIIH", 0, 16, 0, 1, 1, 0, SWITCH_DELAY + 1, 1)
    return head + piece + struct.pack(">H", tag(CLOCK))  # the other cells are zeros


def item_packet(payload: bytes) -> bytes:
    digest = blake2b(payload, digest_size=4).digest()
    no_lookahead = bytes(6 + 4 * CHANNELS)
    return struct.pack(">BQHH4sH", 2, CLOCK, 0, 1, digest, len(payload)) + no_lookahead + payload


def main(endpoint: str, slots: str | None = None) -> None:
    with zmq.Context() as context, context.socket(zmq.PUSH) as feed:
        # Short queues make `send` wait for the radio, and so keep the content fresh.
        feed.sndhwm, feed.sndbuf = 2, 8192
        feed.connect(endpoint)
        for slot in range(1, int(slots) + 1) if slots else itertools.count(1):
            packets = [index_packet(), item_packet(time.ctime().encode())] + [b"\3"] * (
                CHANNELS - 1
            )
            head = struct.pack(">4sBBHHI", b"FPBS", 1, CHANNELS, PACKET_BYTES, slot % 2**16, slot)
            feed.send(head + b"".join(packet.ljust(PACKET_BYTES, b"\0") for packet in packets))
        feed.send(b"FPBS-END")


if __name__ == "__main__":
    main(*sys.argv[1:])
