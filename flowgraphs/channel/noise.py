"""What is added to the signal at the antenna: thermal noise and an interferer."""

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.channel.limits import BLOCK
from flowgraphs.channel.stage import Stage, Tape, indices, phasors

INTERFERER_TONE_HZ = 1000.0


def gaussian(rng: np.random.Generator, count: int) -> Samples:
    """Circular Gaussian values of unit power, by Box and Muller: sqrt(-ln u) exp(j 2 pi v).

    Three times as fast as `standard_normal`. With 32 bits in u, the tail is cut only where less
    than 1 value in 10^9 would lie.
    """
    words = rng.bit_generator.random_raw(count).view(np.uint32)
    radius = words[:count].astype(np.float32)
    radius += np.float32(0.5)
    radius *= np.float32(2.0**-32)
    radius = np.sqrt(-np.log(radius))
    angle = words[count:].view(np.int32).astype(np.float32)
    angle *= np.float32(np.pi / 2**31)
    values = np.empty(count, np.complex64)
    np.multiply(radius, np.cos(angle), out=values.real)
    np.multiply(radius, np.sin(angle), out=values.imag)
    return values


class Noise(Stage):
    """y = x + w, with w white and Gaussian, E|w|^2 = `power`. The power may change at any time."""

    def __init__(self, power: float, rng: np.random.Generator) -> None:
        self.power = power
        self._tape = Tape(lambda _: gaussian(rng, BLOCK))

    def process(self, samples: Samples) -> Samples:
        if not self.power:
            return samples
        noise = self._tape.read(len(samples))
        noise *= np.float32(np.sqrt(self.power))
        noise += samples
        return noise


class Interferer(Stage):
    """Adds a carrier of constant `power`, frequency-modulated by a tone as an FM radio's is.

    Its frequency is offset + deviation cos(2 pi 1 kHz t), and its first phase is random.
    """

    def __init__(
        self,
        power: float,
        offset_hz: float,
        deviation_hz: float,
        sample_rate: float,
        rng: np.random.Generator,
    ) -> None:
        first_turns = rng.random()
        swing_turns = deviation_hz / INTERFERER_TONE_HZ / (2 * np.pi)

        def make(start: int) -> Samples:
            at = indices(start)
            turns = at * (offset_hz / sample_rate) + first_turns
            if deviation_hz:
                turns += swing_turns * phasors(at * (INTERFERER_TONE_HZ / sample_rate)).imag
            return phasors(turns) * np.float32(np.sqrt(power))

        self._tape = Tape(make)

    def process(self, samples: Samples) -> Samples:
        return samples + self._tape.read(len(samples))
