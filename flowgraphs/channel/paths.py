"""The way from one antenna to the other: delay, echoes and fading."""

import math
from collections.abc import Sequence

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.channel.fading import fading_gains
from flowgraphs.channel.interpolation import AHEAD, BEHIND, TAPS, shifted, weights_at
from flowgraphs.channel.stage import Stage, Tape, silence
from fpbs_core.errors import InputError

# Fixed echoes keep the power of a signal that evenly fills this share of the sampled band.
_OCCUPIED = 0.88


class Delay(Stage):
    """y[n] = x[n - count]: the stream begins with `count` zeros."""

    def __init__(self, count: int) -> None:
        self._owed = count

    def process(self, samples: Samples) -> Samples:
        return np.concatenate([self.flush(), samples]) if self._owed else samples

    def flush(self) -> Samples:
        zeros, self._owed = silence(self._owed), 0
        return zeros


class Multipath(Stage):
    """y[n] = sum of g_p[n] x(n - d_p), for any delays d_p >= 0 in samples.

    A gain is a constant or a tape. The output is longer than the input by the longest delay.
    """

    def __init__(self, delays: Sequence[float], gains: Sequence[complex | Tape]) -> None:
        self._longest = math.ceil(max(delays))
        self._starts = [self._longest - math.ceil(delay) for delay in delays]
        self._rows = [weights_at(-d % 1) if d % 1 else None for d in delays]
        self._gains = gains
        self._held = silence(self._longest + BEHIND)
        self._sum_paths(silence(self._longest + TAPS - 1), 0)  # Compile before samples flow.

    def process(self, samples: Samples) -> Samples:
        held = np.concatenate([self._held, samples])
        count = max(0, len(held) - self._longest - TAPS + 1)
        self._held = held[count:]
        return self._sum_paths(held, count) if count else silence()

    def flush(self) -> Samples:
        return self.process(silence(self._longest + AHEAD))

    def _sum_paths(self, held: Samples, count: int) -> Samples:
        total = silence(count)
        for start, row, gain in zip(self._starts, self._rows, self._gains, strict=True):
            window = held[start : start + count + TAPS - 1]
            path = window[BEHIND:-AHEAD] if row is None else shifted(window, row)
            total += gain.times(path) if isinstance(gain, Tape) else path * np.complex64(gain)
        return total


def fixed_paths(delays: Sequence[float], gains: Sequence[complex]) -> Multipath:
    """Paths that stand still, scaled so that the mean of |H(f)|^2 over the signal's band is 1."""
    # Paths that lie close together add as voltages, so the sum of their powers would not do.
    overlap = np.sinc(_OCCUPIED * np.subtract.outer(delays, delays))
    power = np.vdot(gains, overlap @ gains).real
    if power < 1e-4 * np.vdot(gains, gains).real:
        raise InputError("the echoes cancel the signal: change an echo's gain or phase")
    return Multipath(delays, [gain / math.sqrt(power) for gain in gains])


def fading_paths(
    delays: Sequence[float],
    gains: Sequence[complex],
    doppler: float,
    k_factor: float,
    rng: np.random.Generator,
) -> Multipath:
    """Paths that fade independently, of mean power 1 in all. Only the first has `k_factor`."""
    powers = np.abs(gains) ** 2
    tapes = [
        fading_gains(doppler, 0.0 if path else k_factor, share, rng)
        for path, share in enumerate(powers / powers.sum())
    ]
    return Multipath(delays, tapes)
