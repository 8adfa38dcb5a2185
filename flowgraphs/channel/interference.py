"""Other users of the band: impulses, bursts and a neighbouring FM signal."""

import itertools
import math

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.channel.limits import BLOCK
from flowgraphs.channel.noise import gaussian
from flowgraphs.channel.stage import Stage, Tape, alternation, indices, phasors, waits

AUDIO_HZ = 15e3
_AUDIO_TONES = 32
# The phase is exact at this many points in a period of the highest tone. Straight lines between
# them would make spurs, which a strong neighbour would lift into our channels.
_KNOTS_A_PERIOD = 16


class NoiseBursts(Stage):
    """Adds white Gaussian noise of `power` for `length` samples at a time.

    The waits between bursts are random, with the mean that keeps it on for `share` of the time.
    """

    def __init__(self, power: float, length: int, share: float, rng: np.random.Generator) -> None:
        timing = np.random.Generator(np.random.SFC64(rng.integers(2**62)))
        gaps = waits(length * (1 - share) / share, timing)
        is_quiet = alternation(itertools.chain.from_iterable((gap, length) for gap in gaps))

        def make(start: int) -> Samples:
            block, is_on = np.zeros(BLOCK, np.complex64), ~is_quiet.read(BLOCK)
            block[is_on] = gaussian(rng, np.count_nonzero(is_on)) * np.float32(math.sqrt(power))
            return block

        self._tape = Tape(make)

    def process(self, samples: Samples) -> Samples:
        return samples + self._tape.read(len(samples))


class Neighbour(Stage):
    """Adds a carrier of constant `power`, frequency-modulated by noise-like audio.

    The audio is a sum of equal tones of random phase, spread up to 15 kHz. So the frequency is
    nearly Gaussian, with a mean of `offset_hz` and an RMS deviation of `deviation_hz`.
    """

    def __init__(
        self,
        power: float,
        offset_hz: float,
        deviation_hz: float,
        sample_rate: float,
        rng: np.random.Generator,
    ) -> None:
        places = np.arange(_AUDIO_TONES) + rng.uniform(0.25, 0.75, _AUDIO_TONES)
        tones_hz, first_turns = AUDIO_HZ * places / _AUDIO_TONES, rng.random(_AUDIO_TONES)
        swings_turns = deviation_hz * math.sqrt(2 / _AUDIO_TONES) / (2 * np.pi * tones_hz)
        from scipy.interpolate import CubicSpline  # slow to import

        spacing = 2 ** int(np.log2(np.clip(sample_rate / (_KNOTS_A_PERIOD * AUDIO_HZ), 1, BLOCK)))

        def make(start: int) -> Samples:
            at, knots = (
                indices(start),
                start + np.arange(-4 * spacing, BLOCK + 5 * spacing, spacing),
            )
            tones = phasors(knots[:, None] * (tones_hz / sample_rate) + first_turns).imag
            swing = CubicSpline(knots, np.einsum("nt,t->n", tones, swings_turns))(at)
            return phasors(at * (offset_hz / sample_rate) + swing) * np.float32(math.sqrt(power))

        self._tape = Tape(make)

    def process(self, samples: Samples) -> Samples:
        return samples + self._tape.read(len(samples))
