"""Bytes to resource elements and back: coding, repetition, interleaving, scrambling, modulation."""

import numpy as np

from flowgraphs.arrays import Bits, Floats, Indices, Samples, SoftBits
from flowgraphs.modem.kernel import kernel
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.sequences import interleaver


class ElementCoder:
    """Carries `data_bytes` bytes in `elements` elements. The codeword repeats to fill them."""

    def __init__(self, mode: Mode, data_bytes: int, elements: int) -> None:
        self.sent_bits = elements * mode.modulation.bits
        self._elements, self._bits_per_element = elements, mode.modulation.bits
        self._modulation = mode.modulation.kernel()
        self._points = self._modulation.constellation(mode.modulation.bits)
        self._codec = mode.code.codec(8 * data_bytes)
        self._coded_bits = mode.code.coded_bits(8 * data_bytes)
        self._sources = interleaver(self.sent_bits) % np.int32(self._coded_bits)

    def encode(self, data: bytes, scrambler: Bits) -> Samples:
        coded = self._codec.encode(np.unpackbits(np.frombuffer(data, np.uint8)))
        elements = np.empty(self._elements, np.complex64)
        _spread(coded, self._sources, scrambler, self._points, elements)
        return elements

    def decode(self, points: Samples, weights: Floats, scrambler: Bits) -> bytes:
        """The likeliest bytes. Only a CRC can tell whether they are right."""
        soft = self._modulation.soft_bits(points, weights, self._bits_per_element)
        gathered = np.zeros(self._coded_bits, np.float32)
        _gather(soft, self._sources, scrambler, gathered)
        return np.packbits(self._codec.decode(gathered)).tobytes()


def _plain_spread(
    coded: Bits, sources: Indices, scrambler: Bits, points: Samples, elements: Samples
) -> None:
    bits = (coded[sources] ^ scrambler[: len(sources)]).reshape(len(elements), -1)
    elements[:] = points[bits @ 2 ** np.arange(bits.shape[1])[::-1]]


@kernel(_plain_spread)
def _spread(
    coded: Bits, sources: Indices, scrambler: Bits, points: Samples, elements: Samples
) -> None:
    width = sources.size // elements.size
    # Each bit comes with those before it, so every so many are an element's word.
    words, word = np.empty(sources.size, np.uint8), 0
    for n in range(sources.size):
        word = 2 * word + (coded[np.uint32(sources[n])] ^ scrambler[n])
        words[n] = word
    for n in range(elements.size):
        elements[n] = points[np.uint8(words[np.uint64((n + 1) * width - 1)] & (points.size - 1))]


def _plain_gather(soft: SoftBits, sources: Indices, scrambler: Bits, gathered: SoftBits) -> None:
    np.add.at(gathered, sources, np.where(scrambler[: len(soft)], -soft, soft))


@kernel(_plain_gather)
def _gather(soft: SoftBits, sources: Indices, scrambler: Bits, gathered: SoftBits) -> None:
    unscrambled = np.empty(soft.size, np.float32)
    for n in range(soft.size):
        unscrambled[n] = -soft[n] if scrambler[n] else soft[n]
    for n in range(soft.size):
        gathered[np.uint32(sources[n])] += unscrambled[n]
