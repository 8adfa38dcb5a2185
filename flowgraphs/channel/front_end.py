"""What a receiving radio does to its input: gain, mixer, converter and the link to the host."""

import itertools
import math

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.channel.stage import Stage, alternation, power_ratio, waits


class GainSteps(Stage):
    """The gain drops by `step_db` and comes back, each after a random wait of the given mean."""

    def __init__(self, step_db: float, mean_samples: float, rng: np.random.Generator) -> None:
        self._low = np.float32(10 ** (-step_db / 20))
        self._is_high = alternation(waits(mean_samples, rng))

    def process(self, samples: Samples) -> Samples:
        is_high = self._is_high.read(len(samples))
        if is_high.all():
            return samples
        result = samples * self._low
        np.copyto(result, samples, where=is_high)
        return result


class IqImbalance(Stage):
    """I' = c I and Q' = c g (Q cos p - I sin p), where c^2 = 2 / (1 + g^2) keeps the power.

    A tone gains an image of (1 - 2 g cos p + g^2) / (1 + 2 g cos p + g^2) times its own power.
    """

    def __init__(self, gain_db: float, phase_deg: float) -> None:
        gain, phase = 10 ** (gain_db / 20), math.radians(phase_deg)
        scale = math.sqrt(2 / (1 + gain**2))
        self._i_to_i = np.float32(scale)
        self._q_to_q = np.float32(scale * gain * math.cos(phase))
        self._i_to_q = np.float32(-scale * gain * math.sin(phase))

    def process(self, samples: Samples) -> Samples:
        result = samples * self._i_to_i
        result.imag = samples.imag * self._q_to_q + samples.real * self._i_to_q
        return result


class IqSwap(Stage):
    """I' = Q and Q' = I, which mirrors the spectrum."""

    def process(self, samples: Samples) -> Samples:
        result = np.empty_like(samples)
        result.real, result.imag = samples.imag, samples.real
        return result


class DcOffset(Stage):
    """Adds a constant of the given power, at a random phase."""

    def __init__(self, power: float, rng: np.random.Generator) -> None:
        self._offset = np.complex64(math.sqrt(power) * np.exp(2j * np.pi * rng.random()))

    def process(self, samples: Samples) -> Samples:
        return samples + self._offset


class Converter(Stage):
    """Amplifies `input_power` to `backoff_db` under full scale, then clips and rounds I and Q.

    Full scale is 1, as a radio's driver delivers it, and 0 dB is a tone of that amplitude. The
    levels are those of two's complement: k / 2^(bits-1), for k from -2^(bits-1) to 2^(bits-1) - 1.
    Without `bits` it only clips. `input_power` may change at any time.
    """

    def __init__(self, bits: int | None, backoff_db: float, input_power: float) -> None:
        self.input_power = input_power
        self._steps = None if bits is None else 2 ** (bits - 1)
        self._output_power = power_ratio(-backoff_db)

    def process(self, samples: Samples) -> Samples:
        gain = math.sqrt(self._output_power / self.input_power)
        result = samples * np.float32(gain * (self._steps or 1))
        rails = result.view(np.float32)
        if self._steps is None:
            np.clip(rails, -1.0, 1.0, out=rails)
        else:
            np.clip(np.rint(rails, out=rails), -self._steps, self._steps - 1, out=rails)
            rails *= np.float32(1 / self._steps)
        return result


class LostSamples(Stage):
    """Cuts out `count` samples at a time, unmarked, after random waits of the given mean."""

    def __init__(self, count: int, mean_samples: float, rng: np.random.Generator) -> None:
        runs = itertools.chain.from_iterable((wait, count) for wait in waits(mean_samples, rng))
        self._is_kept = alternation(runs)

    def process(self, samples: Samples) -> Samples:
        is_kept = self._is_kept.read(len(samples))
        return samples if is_kept.all() else samples[is_kept]
