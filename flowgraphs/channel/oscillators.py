"""Two radios' oscillators never agree: errors of the sampling clock and of the carrier."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from flowgraphs.arrays import Samples
from flowgraphs.channel.interpolation import AHEAD, BEHIND, TAPS, values_at
from flowgraphs.channel.limits import BLOCK
from flowgraphs.channel.noise import gaussian
from flowgraphs.channel.stage import Stage, Tape, phasors, silence, slow_curve

# Time and carrier phase are so nearly linear that they are worked out only this often.
_DRIFT_SPACING = 128


@dataclass(frozen=True)
class Crystal:
    """The transmitter's crystal, seen from the receiver. It runs fast by the share

        e(t) = 1e-6 (ppm + drift (T / 2 pi) sin(2 pi t / T)),

    which changes at the rate `drift` at first, and stays bounded in a run of any length.
    """

    sample_rate: float
    ppm: float = 0.0
    drift_ppm_per_s: float = 0.0
    drift_period_s: float = 600.0

    @property
    def is_exact(self) -> bool:
        return not (self.ppm or self.drift_ppm_per_s)

    def lead_samples(self, at: NDArray[np.float64]) -> NDArray[np.float64]:
        """How far its time is ahead, the integral of e, at these samples of the receiver's."""
        scale_s = self.drift_period_s / (2 * np.pi)
        wander = 2 * (scale_s * np.sin(at / self.sample_rate / scale_s / 2)) ** 2
        return 1e-6 * (self.ppm * at + self.drift_ppm_per_s * self.sample_rate * wander)


class SamplingClock(Stage):
    """y[n] = x(n + lead[n]): a fast transmitter's signal is over in fewer of our samples."""

    def __init__(self, crystal: Crystal) -> None:
        self._crystal = crystal
        self._times: NDArray[np.float64] = np.empty(0)
        self._times_made = 0
        self._held = silence(BEHIND)
        self._dropped = 0
        values_at(self._held, self._times)  # Compile before samples flow.

    def process(self, samples: Samples) -> Samples:
        held = np.concatenate([self._held, samples])
        usable = max(0, len(held) - TAPS + 1)
        result = values_at(held, self._times_before(self._dropped + usable) - self._dropped)
        self._held = held[usable:]
        self._dropped += usable
        return result

    def flush(self) -> Samples:
        return self.process(silence(AHEAD))

    def _time_at(self, at: NDArray[np.float64]) -> NDArray[np.float64]:
        return at + self._crystal.lead_samples(at)

    def _times_before(self, limit: int) -> NDArray[np.float64]:
        """Take the transmitter's times of our next samples, as far as they lie before `limit`."""
        blocks = [self._times]
        while not len(blocks[-1]) or blocks[-1][-1] < limit:
            blocks.append(slow_curve(self._time_at, self._times_made, _DRIFT_SPACING))
            self._times_made += BLOCK
        times = np.concatenate(blocks) if len(blocks) > 1 else self._times
        count = np.searchsorted(times, limit)
        self._times = times[count:]
        return times[:count]


class Carrier(Stage):
    """y[n] = x[n] exp(j 2 pi (offset n + carrier lead[n]) / fs): a fast crystal tunes high."""

    def __init__(self, offset_hz: float, carrier_hz: float, crystal: Crystal) -> None:
        def turns(at: NDArray[np.float64]) -> NDArray[np.float64]:
            cycles = offset_hz * at + carrier_hz * crystal.lead_samples(at)
            return np.divide(cycles, crystal.sample_rate)

        self._tape = Tape(lambda start: phasors(slow_curve(turns, start, _DRIFT_SPACING)))

    def process(self, samples: Samples) -> Samples:
        return self._tape.times(samples)


class PhaseNoise(Stage):
    """y = x exp(j p), with p as a phase-locked synthesiser's: Gaussian, of the given RMS.

    The spectrum of p is flat up to `bandwidth` (cycles a sample), then falls 20 dB a decade:
    p[n] = a p[n-1] + rms sqrt(1 - a^2) w[n], with a = exp(-2 pi bandwidth).
    """

    def __init__(self, rms_deg: float, bandwidth: float, rng: np.random.Generator) -> None:
        self._rng = rng
        self._pole = np.exp(-2 * np.pi * bandwidth)
        # Each rail of a circular Gaussian has half its power.
        self._step_turns = rms_deg / 360 * np.sqrt(2 * (1 - self._pole**2))
        self._last_turns = rms_deg / 360 * rng.standard_normal()
        self._tape = Tape(self._make)

    def _make(self, _: int) -> Samples:
        turns = gaussian(self._rng, BLOCK // 2).view(np.float32).astype(np.float64)
        turns *= self._step_turns
        self._last_turns = _leaky_sum(turns, self._pole, self._last_turns)
        return phasors(turns)

    def process(self, samples: Samples) -> Samples:
        return self._tape.times(samples)


@njit(cache=True, nogil=True)
def _leaky_sum(values: NDArray[np.float64], pole: float, last: float) -> float:
    for n in range(len(values)):
        last = values[n] = pole * last + values[n]
    return last
