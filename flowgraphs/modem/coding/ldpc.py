"""Quasi-cyclic LDPC codes of any length."""

import math
from fractions import Fraction

import numpy as np

from flowgraphs.arrays import Bits, Indices, SoftBits
from flowgraphs.modem.coding.ldpc_tables import BASE_BLOCK_BITS, BASE_COLUMNS, BASE_ROWS
from flowgraphs.modem.coding.min_sum import propagate, quantise
from flowgraphs.modem.kernel import kernel

_LANES = 32


class LdpcCode:
    """Systematic codewords for `info_bits` bits: those bits, then the parity.

    The block size Z is the least that holds the bits, and zeros that are never sent fill the rest.
    """

    def __init__(self, rate: Fraction, info_bits: int) -> None:
        rows = [row.split() for row in BASE_ROWS[rate]]
        size = math.ceil(info_bits / (BASE_COLUMNS - len(rows)))
        self._info_bits, self.size, self._parity_bits = info_bits, size, len(rows) * size
        self.edges = np.array([edge.split(":") for row in rows for edge in row]).astype(np.int32)
        self.edges[:, 1] = self.edges[:, 1] * size // BASE_BLOCK_BITS
        self.layers = np.cumsum([0, *map(len, rows)]).astype(np.int32)
        self.sums = _parity_sums(np.split(self.edges, self.layers[1:-1]))

    def encode(self, bits: Bits) -> Bits:
        coded = np.empty(self._info_bits + self._parity_bits, np.uint8)
        add_parity(bits, self.size, self.sums, coded)
        return coded

    def decode(self, soft: SoftBits) -> Bits:
        """The information bits, or the best guess at them if the checks never all hold."""
        beliefs = np.empty((BASE_COLUMNS, self.size), np.int16)
        bits = np.empty(self._info_bits, np.uint8)
        offset = quantise(soft, self._info_bits, beliefs)
        propagate(beliefs, self.layers, self.edges, offset, bits)
        return bits


def _parity_sums(layers: list[Indices]) -> Indices:
    """The steps that make the parity: to a block, add a block, rotated by a shift."""
    first = BASE_COLUMNS - len(layers)
    # In the sum of all layers every parity block cancels but the first.
    sums = [(first, *edge) for layer in layers for edge in layer if edge[0] < first]
    # Each layer's last circulant is then its only unknown, and is not shifted.
    sums += [(layer[-1, 0], *edge) for layer in layers[:-1] for edge in layer[:-1]]
    return np.array(sums, np.int32)


def _plain_add_parity(bits: Bits, size: int, sums: Indices, coded: Bits) -> None:
    blocks = np.pad(bits, (0, BASE_COLUMNS * size - len(bits))).reshape(-1, size)
    for target, source, shift in sums:
        blocks[target] ^= np.roll(blocks[source], -shift)
    coded[:] = np.append(bits, blocks[sums[0, 0] :])


@kernel(_plain_add_parity)
def add_parity(bits: Bits, size: int, sums: Indices, coded: Bits) -> None:
    """Each bit of a byte is a codeword of its own.

    A block is stored twice over, so that a rotation is one straight run, padded to whole vectors.
    """
    width = (size + _LANES - 1) // _LANES * _LANES
    blocks, total = np.empty((BASE_COLUMNS, size + 2 * width), np.uint8), np.empty(width, np.uint8)
    first_parity, row = sums[0, 0], 0
    for block in range(BASE_COLUMNS):
        for z in range(width):
            total[z] = 0
        if block < first_parity:
            first, count = block * size, min(size, bits.size - block * size)
            for z in range(count):
                total[z] = bits[np.uint64(first + z)]
        else:
            first, count = bits.size + (block - first_parity) * size, size
        while row < len(sums) and sums[row, 0] == block:
            source, shift, row = sums[row, 1], sums[row, 2], row + 1
            for z in range(width):
                total[z] ^= blocks[source, np.uint64(shift + z)]
        for start in range(0, 2 * size, size):
            for z in range(width):
                blocks[block, np.uint64(start + z)] = total[z]
        for z in range(count):
            coded[np.uint64(first + z)] = total[z]
