"""Bytes to resource elements and back: coding, repetition, interleaving, scrambling, modulation."""

import numba
import numpy as np

from flowgraphs.arrays import Bits, Floats, Indices, Samples, SoftBits
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.sequences import interleaver


class ElementCoder:
    """Carries `data_bytes` bytes in `elements` elements. The codeword repeats to fill them."""

    def __init__(self, mode: Mode, data_bytes: int, elements: int) -> None:
        self.sent_bits = elements * mode.modulation.bits
        self._bits_per_element = mode.modulation.bits
        self._modulation = mode.modulation.kernel()
        self._points = self._modulation.constellation(mode.modulation.bits)
        self._codec = mode.code.codec(8 * data_bytes)
        self._coded_bits = mode.code.coded_bits(8 * data_bytes)
        self._sources = interleaver(self.sent_bits) % np.int32(self._coded_bits)

    def encode(self, data: bytes, scrambler: Bits) -> Samples:
        coded = self._codec.encode(np.unpackbits(np.frombuffer(data, np.uint8)))
        return _spread(coded, self._sources, scrambler, self._bits_per_element, self._points)

    def decode(self, points: Samples, weights: Floats, scrambler: Bits) -> bytes:
        """The likeliest bytes. Only a CRC can tell whether they are right."""
        soft = self._modulation.soft_bits(points, weights, self._bits_per_element)
        gathered = _gather(soft, self._sources, scrambler, self._coded_bits)
        return np.packbits(self._codec.decode(gathered)).tobytes()


@numba.njit(cache=True, nogil=True)
def _spread(coded: Bits, sources: Indices, scrambler: Bits, width: int, points: Samples) -> Samples:
    # Unsigned indexes spare Numba its check for negative ones.
    bits = np.empty(sources.size, np.uint8)
    for bit in range(sources.size):
        bits[bit] = coded[np.uint32(sources[bit])] ^ scrambler[bit]
    elements = np.empty(sources.size // width, np.complex64)
    for element in range(elements.size):
        word = 0
        for bit in range(width):
            word = 2 * word + bits[np.uint32(element * width + bit)]
        elements[element] = points[np.uint32(word)]
    return elements


@numba.njit(cache=True, nogil=True)
def _gather(soft: SoftBits, sources: Indices, scrambler: Bits, coded_bits: int) -> SoftBits:
    gathered = np.zeros(coded_bits, np.float32)
    for bit in range(sources.size):
        gathered[np.uint32(sources[bit])] += soft[bit] * np.float32(
            1 - 2 * np.int32(scrambler[bit])
        )
    return gathered
