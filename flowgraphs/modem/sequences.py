"""The fixed pseudo-random sequences. All are SHAKE-128 output, so any language can make them."""

import hashlib
from functools import cache

import numpy as np

from flowgraphs.arrays import Bits, Indices, Samples
from flowgraphs.profile import CARRIERS, PILOT_COLUMNS

# The payload's scrambler starts this far along, modulo, so that a repeated packet makes no lines.
SCRAMBLER_OFFSETS = 4096


def _random_bytes(label: str, count: int) -> bytes:
    return hashlib.shake_128(f"fpbs/{label}".encode()).digest(count)


def random_bits(label: str, count: int) -> Bits:
    """The first `count` bits of the sequence `label`, each byte's highest bit first."""
    return np.unpackbits(np.frombuffer(_random_bytes(label, -(-count // 8)), np.uint8))[:count]


def _random_qpsk(label: str, count: int) -> Samples:
    signs = 1 - 2 * random_bits(label, 2 * count).astype(np.float32)
    return (signs * np.float32(0.5**0.5)).view(np.complex64)


@cache
def sync_elements(channel: int) -> Samples:
    """What both synchronisation symbols carry, lowest subcarrier first."""
    return _random_qpsk(f"sync/{channel}", CARRIERS)


@cache
def pilot_elements(channel: int, blocks: int) -> Samples:
    """The known lattice, shaped (1 + blocks, 13). Its first row is in the second sync symbol."""
    later = _random_qpsk(f"pilots/{channel}", blocks * PILOT_COLUMNS).reshape(blocks, -1)
    return np.vstack((sync_elements(channel)[::4], later))


def interleaver(count: int) -> Indices:
    """A permutation of 0 to count - 1."""
    words = np.frombuffer(_random_bytes("interleaver", 4 * count), ">u4")
    return np.argsort(words, kind="stable").astype(np.int32)
