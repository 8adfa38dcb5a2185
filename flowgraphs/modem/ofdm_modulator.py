"""A slot's packets to its samples."""

import math
from functools import cache

import numba
import numpy as np
import scipy.fft

from flowgraphs.arrays import Floats, Samples
from flowgraphs.modem.mapper import Mapper
from flowgraphs.modem.peaks import PeakLimiter
from flowgraphs.profile import CARRIERS, PEAK_LIMIT, SIGNAL_POWER, Profile
from fpbs_core.packets.frame import SlotFrame


def _rise(profile: Profile) -> Floats:
    steps = np.arange(1, profile.taper_samples + 1) / (profile.taper_samples + 1)
    return (0.5 - 0.5 * np.cos(np.pi * steps)).astype(np.float32)


@cache
def element_amplitude(profile: Profile) -> float:
    """The factor on an unnormalised inverse FFT of the grid that gives the signal its power."""
    rise = _rise(profile)
    # Two unrelated symbols overlap in the taper, where their powers add up to less than one.
    kept = 1 - float(np.sum(2 * rise * (1 - rise))) / profile.symbol_samples
    return math.sqrt(SIGNAL_POWER / (kept * (profile.channels + 1) * CARRIERS))


class OfdmModulator:
    """Makes consecutive slots: each symbol fades out under the start of the next."""

    def __init__(self, profile: Profile) -> None:
        self._amplitude = element_amplitude(profile)
        self._mapper = Mapper(profile)
        self._limiter = PeakLimiter(profile, PEAK_LIMIT / self._amplitude)
        self._rise = _rise(profile)
        self._tail = np.zeros(profile.taper_samples, np.complex64)

    def write(self, frame: SlotFrame, samples: Samples) -> None:
        """Fill `samples`, which is one slot long."""
        symbols = scipy.fft.ifft(self._mapper.map(frame), norm="forward")
        self._limiter.limit(symbols)
        rows = samples.reshape(len(symbols), -1)
        _add_prefixes(symbols, self._amplitude, self._rise, self._tail, rows)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _add_prefixes(symbols: Samples, gain: float, rise: Floats, tail: Samples, out: Samples) -> None:
    size, lead = symbols.shape[1], out.shape[1] - symbols.shape[1]
    scale = np.float32(gain)
    for row in range(symbols.shape[0]):
        source, target = symbols[row].view(np.float32), out[row, lead:].view(np.float32)
        for n in range(2 * size):
            target[n] = source[n] * scale
        for n in range(lead):
            out[row, n] = out[row, size + n]
        for n in range(rise.size):
            out[row, n] = out[row, n] * rise[n] + tail[n] * (1 - rise[n])
            tail[n] = out[row, lead + n]
