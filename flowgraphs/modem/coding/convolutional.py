"""The K=7 convolutional code (133, 171 octal), terminated, with a soft Viterbi decoder."""

from fractions import Fraction

import numba
import numpy as np

from flowgraphs.arrays import Bits, Floats, SoftBits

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
        return _shift_through(bits, _OUTPUTS).take(self._kept)

    def decode(self, soft: SoftBits) -> Bits:
        """The most likely information bits."""
        unpunctured = np.zeros(2 * (self._info_bits + _TAIL_BITS), np.float32)
        unpunctured[self._kept] = soft
        return _viterbi(unpunctured, _SIGNS)[: self._info_bits]


@numba.njit(cache=True, nogil=True)
def _shift_through(bits: Bits, outputs: Bits) -> Bits:
    coded = np.empty(2 * (bits.size + _TAIL_BITS), np.uint8)
    register = 0
    for step in range(bits.size + _TAIL_BITS):
        register = (register << 1) & 127
        if step < bits.size:
            register |= 1 if bits[step] else 0
        coded[2 * step] = outputs[register, 0]
        coded[2 * step + 1] = outputs[register, 1]
    return coded


@numba.njit(cache=True, nogil=True, fastmath=True)
def _viterbi(soft: SoftBits, signs: Floats) -> Bits:
    """A state is the last six inputs, newest lowest, so j and j+32 lead to 2j and 2j+1."""
    steps = soft.size // 2
    from_upper = np.empty((steps, 2, 32), np.uint8)
    metrics = np.empty(64, np.float32)
    after = np.empty((2, 32), np.float32)
    for state in range(64):
        metrics[state] = 0 if state == 0 else -1e30
    for step in range(steps):
        first, second, floor = soft[2 * step], soft[2 * step + 1], metrics[0]
        for j in range(32):
            branch = signs[0, j] * first + signs[1, j] * second
            lower, upper = metrics[j] - floor, metrics[j + 32] - floor
            after[0, j] = max(lower + branch, upper - branch)
            after[1, j] = max(lower - branch, upper + branch)
            from_upper[step, 0, j] = upper - branch > lower + branch
            from_upper[step, 1, j] = upper + branch > lower - branch
        for j in range(32):
            metrics[2 * j] = after[0, j]
            metrics[2 * j + 1] = after[1, j]
    bits = np.empty(steps, np.uint8)
    state = 0
    for step in range(steps - 1, -1, -1):
        bits[step] = state & 1
        state = (state >> 1) + (32 if from_upper[step, state & 1, state >> 1] else 0)
    return bits
