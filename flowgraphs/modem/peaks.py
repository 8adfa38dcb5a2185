"""Peak cancellation, which lowers the peak-to-average ratio without widening the spectrum."""

import math

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.modem.kernel import kernel
from flowgraphs.profile import CARRIERS, Profile

_MAX_PEAKS = 32  # in a symbol; random data has less than one
# Cancelling to just under the limit keeps one peak from being pushed back over by the next.
_MARGIN = 0.99


class PeakLimiter:
    """Takes a pulse made of the occupied subcarriers off each peak above `limit`."""

    def __init__(self, profile: Profile, limit: float) -> None:
        self._limit = limit
        occupied = np.zeros(profile.fft_size)
        for channel in range(profile.channels + 1):
            occupied[profile.first_bin(channel) + np.arange(CARRIERS)] = 1
        pulse = np.fft.ifft(occupied) / occupied.mean()
        self._pulse_twice = np.tile(pulse, 2).astype(np.complex64)

    def limit(self, symbols: Samples) -> None:
        """Work in place on symbols without their prefixes, shaped (count, FFT size)."""
        _cancel_peaks(symbols, self._pulse_twice, self._limit)


def _plain_cancel_peaks(symbols: Samples, pulse_twice: Samples, limit: float) -> None:
    size = symbols.shape[1]
    for symbol in symbols:
        peaks = 0
        while abs(symbol[at := np.abs(symbol).argmax()]) > limit:
            excess, peaks = symbol[at] * (1 - _MARGIN * limit / abs(symbol[at])), peaks + 1
            if peaks > _MAX_PEAKS:
                symbol[at] -= excess
            else:
                symbol -= excess * pulse_twice[size - at :][:size]


@kernel(_plain_cancel_peaks)
def _cancel_peaks(symbols: Samples, pulse_twice: Samples, limit: float) -> None:
    size, bound = symbols.shape[1], np.float32(limit * limit)
    powers = np.empty(size, np.float32)
    for row in range(len(symbols)):
        peaks = 0
        while True:
            # Nearly all the time goes here, in a loop simple enough to vectorise.
            above = np.int32(0)
            for n in range(size):
                value = symbols[row, n]
                powers[n] = power = value.real * value.real + value.imag * value.imag
                above = np.int32(above + (power > bound))
            if not above:
                break
            at, highest = 0, bound
            for n in range(size):
                if powers[n] > bound:
                    if powers[n] > highest:
                        at, highest = n, powers[n]
                    above = np.int32(above - 1)
                    if not above:
                        break
            excess = symbols[row, at] * np.float32(1 - _MARGIN * limit / math.sqrt(highest))
            peaks += 1
            if peaks > _MAX_PEAKS:
                symbols[row, at] -= excess
                continue
            for n in range(size):
                symbols[row, n] -= excess * pulse_twice[np.uint64(size - at + n)]
