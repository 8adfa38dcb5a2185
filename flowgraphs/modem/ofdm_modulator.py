"""A slot's packets to its samples."""

import math
from functools import cache

import numpy as np

from flowgraphs.arrays import Floats, Samples
from flowgraphs.modem.fftw import transform_rows
from flowgraphs.modem.kernel import kernel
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
        self._rise = _rise(profile).repeat(2)
        self._tail = np.zeros_like(self._rise)

    def write(self, frame: SlotFrame, samples: Samples) -> None:
        """Fill `samples`, which is one slot long."""
        symbols = transform_rows(self._mapper.map(frame), inverse=True)
        self._limiter.limit(symbols)
        rows = samples.view(np.float32).reshape(len(symbols), -1)
        _add_prefixes(symbols.view(np.float32), self._amplitude, self._rise, self._tail, rows)


def _plain_add_prefixes(
    symbols: Floats, gain: float, rise: Floats, tail: Floats, out: Floats
) -> None:
    lead = out.shape[1] - symbols.shape[1]
    out[:] = gain * np.hstack((symbols[:, -lead:], symbols))
    tails = np.vstack((tail, gain * symbols[:, : len(rise)]))
    out[:, : len(rise)] = out[:, : len(rise)] * rise + tails[:-1] * (1 - rise)
    tail[:] = tails[-1]


@kernel(_plain_add_prefixes)
def _add_prefixes(symbols: Floats, gain: float, rise: Floats, tail: Floats, out: Floats) -> None:
    """The arrays hold I and Q in turn. `tail` is how the last symbol would have gone on."""
    size, lead = symbols.shape[1], out.shape[1] - symbols.shape[1]
    scale = np.float32(gain)
    for row in range(len(symbols)):
        for n in range(lead):
            out[row, n] = symbols[row, np.uint64(size - lead + n)] * scale
        for n in range(size):
            out[row, np.uint64(lead + n)] = symbols[row, n] * scale
        for n in range(rise.size):
            out[row, n] = tail[n] + (out[row, n] - tail[n]) * rise[n]
            tail[n] = symbols[row, n] * scale
