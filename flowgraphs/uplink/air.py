"""The air between many terminals and one station: a channel for each burst, and their sum."""

import heapq
import itertools
from dataclasses import replace

import numpy as np
import scipy.fft

from flowgraphs.arrays import Samples
from flowgraphs.channel.chain import Chain
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.channel.stage import phasors
from flowgraphs.profile import SIGNAL_POWER

_OFF = ChannelSettings()
# What each terminal's signal meets by itself. The rest happens to their sum, at the station.
_ON_THE_WAY = (
    *("delay_samples", "echoes", "doppler_hz", "rician_k_db", "clock_ppm", "carrier_hz"),
    *("carrier_offset_hz", "phase_noise_deg", "phase_noise_bandwidth_hz"),
    *("clock_drift_ppm_per_s", "clock_drift_period_s"),
)


def station_side(settings: ChannelSettings) -> ChannelSettings:
    """The noise and the front end of `settings`, which all bursts share."""
    return replace(settings, **{name: getattr(_OFF, name) for name in _ON_THE_WAY})


def through_path(burst: Samples, settings: ChannelSettings, rate: float, seed: int) -> Samples:
    """A burst after one terminal's oscillator, delay, echoes and fading."""
    path = ChannelSettings(**{name: getattr(settings, name) for name in _ON_THE_WAY})
    chain = Chain(path, rate, SIGNAL_POWER, seed)
    return np.concatenate((chain.process(burst), chain.flush()))


def unsynchronised(
    burst: Samples, gain_db: float, frequency: float, rng: np.random.Generator
) -> Samples:
    """A burst `frequency` cycles a sample off, at a random phase and fraction of a sample."""
    spectrum = scipy.fft.fft(burst, scipy.fft.next_fast_len(len(burst) + 1))
    delayed = scipy.fft.ifft(spectrum * phasors(-rng.random() * scipy.fft.fftfreq(len(spectrum))))
    turns = phasors(rng.random() + frequency * np.arange(len(delayed)))
    return delayed * turns * np.float32(10 ** (gain_db / 20))


class Mixer:
    """Adds bursts into one stream. `position` is the number of the next sample to be read."""

    def __init__(self) -> None:
        self.position = self.waiting_samples = 0
        self._waiting: list[tuple[int, int, Samples]] = []
        self._order = itertools.count()

    def add(self, start: int, burst: Samples) -> None:
        """A burst whose `start` has gone by begins with the next sample."""
        self.waiting_samples += len(burst)
        heapq.heappush(self._waiting, (max(start, self.position), next(self._order), burst))

    def read(self, count: int) -> Samples:
        total, stop = np.zeros(count, np.complex64), self.position + count
        while self._waiting and self._waiting[0][0] < stop:
            start, _, burst = heapq.heappop(self._waiting)
            self.waiting_samples -= len(burst)
            now, later = burst[: stop - start], burst[stop - start :]
            total[start - self.position :][: len(now)] += now
            if len(later):
                self.add(stop, later)
        self.position = stop
        return total
