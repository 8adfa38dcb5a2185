"""Peak cancellation, which lowers the peak-to-average ratio without widening the spectrum."""

import numba
import numpy as np

from flowgraphs.arrays import Samples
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


@numba.njit(cache=True, nogil=True, fastmath=True)
def _count_above(symbol: Samples, limit: float) -> int:
    """Nearly all the time goes here, in a loop simple enough to vectorise."""
    count, bound = 0, np.float32(limit * limit)
    for n in range(symbol.size):
        count += symbol[n].real * symbol[n].real + symbol[n].imag * symbol[n].imag > bound
    return count


@numba.njit(cache=True, nogil=True, fastmath=True)
def _cancel_peaks(symbols: Samples, pulse_twice: Samples, limit: float) -> None:
    size = symbols.shape[1]
    for row in range(symbols.shape[0]):
        symbol = symbols[row]
        peaks = 0
        while _count_above(symbol, limit):
            at, highest = 0, np.float32(0)
            for n in range(size):
                power = symbol[n].real * symbol[n].real + symbol[n].imag * symbol[n].imag
                if power > highest:
                    at, highest = n, power
            excess = symbol[at] * np.float32(1 - _MARGIN * limit / np.sqrt(highest))
            peaks += 1
            if peaks > _MAX_PEAKS:
                symbol[at] -= excess
                continue
            pulse = pulse_twice[size - at :]
            for n in range(size):
                symbol[n] -= excess * pulse[n]
