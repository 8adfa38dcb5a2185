"""Bytes to resource elements and back: coding, repetition, interleaving, scrambling, modulation.

Up to eight packets are encoded at once. Every step before modulation only moves bits or XORs them,
so each packet takes one *lane*: the same bit of every byte.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Bits, Floats, Indices, Samples, SoftBits
from flowgraphs.modem.kernel import kernel
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.sequences import interleaver

LANES = 8

# For each byte, eight bytes that hold its bits.
_UNPACKED = np.unpackbits(np.arange(256, dtype=np.uint8)).view(np.uint64)


class Places(NamedTuple):
    """Element n of lane k goes to `elements[starts[k] + offsets[n]]`."""

    elements: Samples
    starts: Indices
    offsets: Indices


def in_lanes(rows: Sequence[Bits]) -> Bits:
    return np.packbits(rows, axis=0, bitorder="little")[0]


class ElementCoder:
    """Carries `data_bytes` bytes in `elements` elements. The codeword repeats to fill them."""

    def __init__(self, mode: Mode, data_bytes: int, elements: int) -> None:
        self.sent_bits = elements * mode.modulation.bits
        self._data_bytes, self._bits_per_element = data_bytes, mode.modulation.bits
        self._modulation = mode.modulation.kernel()
        self._points = self._modulation.constellation(mode.modulation.bits)
        self.codec = mode.code.codec(8 * data_bytes)
        self.coded_bits = mode.code.coded_bits(8 * data_bytes)
        self.sources = interleaver(self.sent_bits) % np.int32(self.coded_bits)
        self.in_order = np.zeros(1, np.int32), np.arange(elements, dtype=np.int32)

    def encode(self, data: bytes, scrambler: Bits) -> Samples:
        elements = np.empty(self.sent_bits // self._bits_per_element, np.complex64)
        self.encode_lanes(data, scrambler, Places(elements, *self.in_order))
        return elements

    def encode_lanes(self, data: bytes, scramblers: Bits, places: Places) -> None:
        """`data` has one packet after another, and `scramblers` has a lane for each."""
        bits = np.zeros(self._data_bytes, np.uint64)
        _unpack(np.frombuffer(data, np.uint8).reshape(-1, self._data_bytes), bits)
        coded = self.codec.encode(bits.view(np.uint8))
        spread(coded, self.sources, scramblers, self._bits_per_element, self._points, *places)

    def decode(self, points: Samples, weights: Floats, scrambler: Bits) -> bytes:
        """The likeliest bytes. Only a CRC can tell whether they are right."""
        soft = self._modulation.soft_bits(points, weights, self._bits_per_element)
        gathered = np.empty(self.coded_bits, np.float32)
        gather(soft, self.sources, scrambler, gathered)
        return np.packbits(self.codec.decode(gathered)).tobytes()


def _plain_unpack(packets: NDArray[np.uint8], bits: NDArray[np.uint64]) -> None:
    bits.view(np.uint8)[:] = in_lanes(list(np.unpackbits(packets, axis=1)))


@kernel(_plain_unpack)
def _unpack(packets: NDArray[np.uint8], bits: NDArray[np.uint64]) -> None:
    for lane in range(len(packets)):
        for n in range(bits.size):
            bits[n] |= _UNPACKED[packets[lane, n]] << np.uint64(lane)


def _plain_spread(
    coded: Bits, sources: Indices, scramblers: Bits, width: int, points: Samples, *places: Indices
) -> None:
    elements, starts, offsets = places
    sent = (coded[sources] ^ scramblers[: len(sources)]).reshape(-1, width)
    for lane, start in enumerate(starts):
        words = (sent >> lane & 1) @ 2 ** np.arange(width)[::-1]
        elements[start + offsets[: len(words)]] = points[words]


@kernel(_plain_spread)
def spread(
    coded: Bits,
    sources: Indices,
    scramblers: Bits,
    width: int,
    points: Samples,
    elements: Samples,
    starts: Indices,
    offsets: Indices,
) -> None:
    count = sources.size // width
    sent, words = np.empty((width, count), np.uint8), np.empty(count, np.uint8)
    for bit in range(width):
        for n in range(count):
            at = np.uint64(n * width + bit)
            sent[bit, n] = coded[np.uint32(sources[at])] ^ scramblers[at]
    for lane in range(starts.size):
        mask, start = np.uint8(1 << lane), starts[lane]
        for n in range(count):
            words[n] = 0
        for bit in range(width):
            for n in range(count):
                words[n] = 2 * words[n] + (np.uint8(sent[bit, n] & mask) != 0)
        for n in range(count):
            elements[np.uint32(start + offsets[n])] = points[words[n]]


def _plain_gather(soft: SoftBits, sources: Indices, scrambler: Bits, gathered: SoftBits) -> None:
    gathered[:] = np.bincount(sources, np.where(scrambler[: len(soft)], -soft, soft))


@kernel(_plain_gather)
def gather(soft: SoftBits, sources: Indices, scrambler: Bits, gathered: SoftBits) -> None:
    unscrambled = np.empty(soft.size, np.float32)
    for n in range(gathered.size):
        gathered[n] = 0
    for n in range(soft.size):
        unscrambled[n] = -soft[n] if scrambler[n] else soft[n]
    for n in range(soft.size):
        gathered[np.uint32(sources[n])] += unscrambled[n]
