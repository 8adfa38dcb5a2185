"""The K=7 convolutional code (133, 171 octal), terminated, with a soft Viterbi decoder."""

from fractions import Fraction

import numpy as np

from flowgraphs.arrays import Bits, Floats, SoftBits
from flowgraphs.modem.kernel import kernel

_TAIL_BITS = 6
# Bit d of a mask taps the input d steps ago, so the masks are the octal generators reversed.
_TAPS = (0b1101101, 0b1001111)
_OUTPUTS = np.array([[(r & taps).bit_count() % 2 for taps in _TAPS] for r in range(128)], np.uint8)
# The two outputs, as signs, when a zero enters each of the states 0 to 31.
_SIGNS = np.ascontiguousarray(1 - 2 * _OUTPUTS[:64:2].T.astype(np.float32))
_KEPT = {Fraction(1, 2): (True, True), Fraction(3, 4): (True, True, True, False, False, True)}


class ConvolutionalCode:
    """Codewords for `info_bits` bits. Rate 3/4 is punctured from rate 1/2."""

    def __init__(self, rate: Fraction, info_bits: int) -> None:
        self._info_bits = info_bits
        self._kept = np.flatnonzero(np.resize(_KEPT[rate], 2 * (info_bits + _TAIL_BITS)))

    def encode(self, bits: Bits) -> Bits:
        coded = np.zeros((self._info_bits + _TAIL_BITS, 2), np.uint8)
        _shift_through(bits, coded)
        return coded.take(self._kept)

    def decode(self, soft: SoftBits) -> Bits:
        """The most likely information bits."""
        bits = np.empty(self._info_bits + _TAIL_BITS, np.uint8)
        unpunctured = np.zeros(2 * len(bits), np.float32)
        unpunctured[self._kept] = soft
        _viterbi(unpunctured, _SIGNS, bits)
        return bits[: self._info_bits]


def _plain_shift_through(bits: Bits, coded: Bits) -> None:
    for lane in range(8):
        registers = np.convolve(bits >> lane & 1, 2 ** np.arange(_TAIL_BITS + 1))
        coded |= _OUTPUTS[registers] << np.uint8(lane)


@kernel(_plain_shift_through)
def _shift_through(bits: Bits, coded: Bits) -> None:
    """Each bit of a byte is a stream of its own."""
    for output in range(2):
        for delay in range(_TAIL_BITS + 1):
            if _TAPS[output] >> delay & 1:
                for step in range(bits.size):
                    coded[np.uint64(step + delay), output] ^= bits[step]


def _plain_viterbi(soft: SoftBits, signs: Floats, bits: Bits) -> None:
    metrics, from_upper = np.where(np.arange(64) == 0, 0, -np.inf), []
    for pair in soft.reshape(-1, 2):
        branches = np.outer(pair @ signs, (1, -1))
        lower, upper = metrics[:32, None] + branches, metrics[32:, None] - branches
        metrics = np.maximum(lower, upper).ravel()
        from_upper.append((upper > lower).ravel())
    state = 0
    for step in reversed(range(len(bits))):
        bits[step], state = state & 1, (state >> 1) + 32 * from_upper[step][state]


@kernel(_plain_viterbi)
def _viterbi(soft: SoftBits, signs: Floats, bits: Bits) -> None:
    """A state is the last six inputs, newest lowest, so j and j+32 lead to 2j and 2j+1."""
    from_upper = np.empty(64 * bits.size, np.uint8)
    metrics, after = np.empty(64, np.float32), np.empty(64, np.float32)
    for state in range(64):
        metrics[state] = 0 if state == 0 else -1e30
    for step in range(bits.size):
        first, second, floor = soft[2 * step], soft[2 * step + 1], metrics[0]
        for j in range(32):
            branch = signs[0, j] * first + signs[1, j] * second
            lower, upper = metrics[j] - floor, metrics[j + 32] - floor
            after[j] = max(lower + branch, upper - branch)
            after[j + 32] = max(lower - branch, upper + branch)
            from_upper[64 * step + j] = upper - branch > lower + branch
            from_upper[64 * step + j + 32] = upper + branch > lower - branch
        for j in range(32):
            metrics[2 * j] = after[j]
            metrics[2 * j + 1] = after[j + 32]
    state = 0
    for step in range(bits.size - 1, -1, -1):
        bits[step] = state & 1
        state = (state >> 1) + 32 * from_upper[64 * step + 32 * (state & 1) + (state >> 1)]
