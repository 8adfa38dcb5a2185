"""Quasi-cyclic LDPC codes of any length, with a layered offset min-sum decoder."""

import math
from fractions import Fraction

import numba
import numpy as np

from flowgraphs.arrays import Bits, Indices, SoftBits
from flowgraphs.modem.coding.ldpc_tables import BASE_BLOCK_BITS, BASE_COLUMNS, BASE_ROWS

_MAX_ITERATIONS = 50
_OFFSET = np.float32(0.45)  # min-sum overstates a check's confidence by about this much
_CERTAIN = np.float32(1e6)


class LdpcCode:
    """Systematic codewords for `info_bits` bits: those bits, then the parity.

    The block size Z is the least that holds the bits, and zeros that are never sent fill the rest.
    """

    def __init__(self, rate: Fraction, info_bits: int) -> None:
        rows = BASE_ROWS[rate]
        self._info_bits = info_bits
        self._info_columns = BASE_COLUMNS - len(rows)
        self._block_bits = math.ceil(info_bits / self._info_columns)
        edges = np.array([edge.split(":") for row in rows for edge in row.split()]).astype(np.int32)
        self._columns = np.ascontiguousarray(edges[:, 0])
        self._shifts = (edges[:, 1] * self._block_bits // BASE_BLOCK_BITS).astype(np.int32)
        self._row_starts = np.cumsum([0] + [len(row.split()) for row in rows]).astype(np.int32)

    def encode(self, bits: Bits) -> Bits:
        word = np.zeros((BASE_COLUMNS, self._block_bits), np.uint8)
        word.reshape(-1)[: bits.size] = bits
        _add_parity(word, self._row_starts, self._columns, self._shifts)
        return np.concatenate((bits, word[self._info_columns :].reshape(-1)))

    def decode(self, soft: SoftBits) -> Bits:
        """The information bits, or the best guess at them if the checks never all hold."""
        beliefs = np.full((BASE_COLUMNS, self._block_bits), _CERTAIN, np.float32)
        info = beliefs.reshape(-1)[: self._info_bits]
        info[:] = soft[: self._info_bits]
        beliefs[self._info_columns :].reshape(-1)[:] = soft[self._info_bits :]
        _propagate(beliefs, self._row_starts, self._columns, self._shifts)
        return (info < 0).view(np.uint8)


@numba.njit(cache=True, nogil=True)
def _xor_rotated(target: Bits, source: Bits, shift: int) -> None:
    """target[z] ^= source[(z + shift) mod Z], as two straight runs that vectorise."""
    head, tail = source[shift:], target[target.size - shift :]
    for z in range(head.size):
        target[z] ^= head[z]
    for z in range(tail.size):
        tail[z] ^= source[z]


@numba.njit(cache=True, nogil=True)
def _add_parity(word: Bits, row_starts: Indices, columns: Indices, shifts: Indices) -> None:
    rows = row_starts.size - 1
    first_parity = BASE_COLUMNS - rows
    # In the sum of all rows every parity block cancels but the first.
    for edge in range(columns.size):
        if columns[edge] < first_parity:
            _xor_rotated(word[first_parity], word[columns[edge]], shifts[edge])
    # Each row's last circulant is then its only unknown, and is not shifted.
    for row in range(rows - 1):
        for edge in range(row_starts[row], row_starts[row + 1] - 1):
            _xor_rotated(word[first_parity + row + 1], word[columns[edge]], shifts[edge])


@numba.njit(cache=True, nogil=True, fastmath=True)
def _propagate(beliefs: SoftBits, row_starts: Indices, columns: Indices, shifts: Indices) -> None:
    """Update `beliefs`, shaped (24, Z), until a whole pass finds every check satisfied."""
    size = beliefs.shape[1]
    messages = np.zeros((columns.size, size), np.float32)
    least, second, sign, parity = (
        np.empty(size, np.float32),
        np.empty(size, np.float32),
        np.empty(size, np.float32),
        np.empty(size, np.float32),
    )
    rotated = np.empty(size, np.float32)
    one = np.float32(1)
    for _ in range(_MAX_ITERATIONS):
        failed_checks = 0
        for row in range(row_starts.size - 1):
            for z in range(size):
                least[z] = second[z] = _CERTAIN
                sign[z] = parity[z] = one
            for edge in range(row_starts[row], row_starts[row + 1]):
                belief, message, shift = beliefs[columns[edge]], messages[edge], shifts[edge]
                _copy(rotated[: size - shift], belief[shift:])
                _copy(rotated[size - shift :], belief[:shift])
                for z in range(size):
                    extrinsic = rotated[z] - message[z]
                    message[z] = extrinsic
                    second[z] = min(second[z], max(least[z], abs(extrinsic)))
                    least[z] = min(least[z], abs(extrinsic))
                    sign[z] *= -one if extrinsic < 0 else one
                    parity[z] *= -one if rotated[z] < 0 else one
            for z in range(size):
                failed_checks += parity[z] < 0
            for edge in range(row_starts[row], row_starts[row + 1]):
                belief, message, shift = beliefs[columns[edge]], messages[edge], shifts[edge]
                for z in range(size):
                    extrinsic, smallest, runner_up = message[z], least[z], second[z]
                    others = runner_up if abs(extrinsic) == smallest else smallest
                    reply = max(others - _OFFSET, np.float32(0)) * sign[z]
                    reply = -reply if extrinsic < 0 else reply
                    message[z] = reply
                    rotated[z] = extrinsic + reply
                _copy(belief[shift:], rotated[: size - shift])
                _copy(belief[:shift], rotated[size - shift :])
        if failed_checks == 0:
            return


@numba.njit(cache=True, nogil=True)
def _copy(target: SoftBits, source: SoftBits) -> None:
    """Numba's own slice assignment is several times slower, and slow to compile."""
    for z in range(source.size):
        target[z] = source[z]
