"""Quasi-cyclic LDPC codes of any length."""

import math
from fractions import Fraction

import numpy as np

from flowgraphs.arrays import Bits, Indices, SoftBits
from flowgraphs.modem.coding.ldpc_tables import BASE_BLOCK_BITS, BASE_COLUMNS, BASE_ROWS
from flowgraphs.modem.coding.min_sum import CERTAIN, propagate, quantise
from flowgraphs.modem.kernel import kernel


class LdpcCode:
    """Systematic codewords for `info_bits` bits: those bits, then the parity.

    The block size Z is the least that holds the bits, and zeros that are never sent fill the rest.
    """

    def __init__(self, rate: Fraction, info_bits: int) -> None:
        rows = [row.split() for row in BASE_ROWS[rate]]
        info_blocks = BASE_COLUMNS - len(rows)
        size = math.ceil(info_bits / info_blocks)
        self._shape = BASE_COLUMNS, size
        self._info_bits, self._parity_start = info_bits, info_blocks * size
        self._coded_bits = info_bits + len(rows) * size
        self._edges = np.array([edge.split(":") for row in rows for edge in row]).astype(np.int32)
        self._edges[:, 1] = self._edges[:, 1] * size // BASE_BLOCK_BITS
        self._layers = np.cumsum([0, *map(len, rows)]).astype(np.int32)
        self._sums = _parity_sums(np.split(self._edges, self._layers[1:-1]))

    def encode(self, bits: Bits) -> Bits:
        blocks = np.zeros(self._shape, np.uint8)
        word = blocks.ravel()
        word[: self._info_bits] = bits
        _add_blocks(blocks, self._sums)
        word[self._info_bits : self._coded_bits] = word[self._parity_start :]
        return word[: self._coded_bits]

    def decode(self, soft: SoftBits) -> Bits:
        """The information bits, or the best guess at them if the checks never all hold."""
        beliefs = np.empty(self._shape, np.int16)
        word = beliefs.ravel()
        offset = quantise(soft, word[: self._coded_bits])
        word[self._parity_start :] = word[self._info_bits : self._coded_bits]
        word[self._info_bits : self._parity_start] = CERTAIN
        propagate(beliefs, self._layers, self._edges, offset)
        return (word[: self._info_bits] < 0).view(np.uint8)


def _parity_sums(layers: list[Indices]) -> Indices:
    """The steps that make the parity: to a block, add a block, rotated by a shift."""
    first = BASE_COLUMNS - len(layers)
    # In the sum of all layers every parity block cancels but the first.
    sums = [(first, *edge) for layer in layers for edge in layer if edge[0] < first]
    # Each layer's last circulant is then its only unknown, and is not shifted.
    sums += [(layer[-1, 0], *edge) for layer in layers[:-1] for edge in layer[:-1]]
    return np.array(sums, np.int32)


def _plain_add_blocks(blocks: Bits, sums: Indices) -> None:
    for target, source, shift in sums:
        blocks[target] ^= np.roll(blocks[source], -shift)


@kernel(_plain_add_blocks)
def _add_blocks(blocks: Bits, sums: Indices) -> None:
    size = blocks.shape[1]
    for step in range(len(sums)):
        target, source, shift = sums[step, 0], sums[step, 1], sums[step, 2]
        for z in range(size - shift):
            blocks[target, z] ^= blocks[source, np.uint64(shift + z)]
        for z in range(shift):
            blocks[target, np.uint64(size - shift + z)] ^= blocks[source, z]
