"""IQ imbalance: the radio delivers x + c conj(x), so every channel gets its mirror's image.

Our signal and noise are circular, E[x^2] = 0. What the samples have of E[x^2] therefore gives c,
without pilots and whatever the carrier offset.
"""

import math

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.modem.kernel import kernel

# Each block counts alike, however loud, so that a few impulses do not decide the estimate.
_BLOCK = 256
_MEMORY_BLOCKS = 4096
_SETTLED_BLOCKS = 2048
# An estimate must be this many times its own variance, and above the transmitter's own distortion.
_SIGNIFICANCE = 10.0
_LEAST_IMAGE = 1e-4
# Beyond this there is little left of one of I and Q, and nothing to correct.
_MOST_IMPROPER = 0.95


class ImageEstimate:
    """A running estimate of c, from the samples that it is given."""

    def __init__(self) -> None:
        self._blocks = 0
        self._mean, self._square = 0j, 0.0

    def add(self, samples: Samples) -> None:
        ratios = np.empty((len(samples) - 1) // _BLOCK, np.complex64)
        _improperness(samples, ratios)
        self._blocks = min(self._blocks + len(ratios), max(_MEMORY_BLOCKS, len(ratios)))
        weight = len(ratios) / self._blocks
        self._mean += weight * (complex(ratios.mean()) - self._mean)
        self._square += weight * (float(np.mean(np.abs(ratios) ** 2)) - self._square)

    @property
    def is_settled(self) -> bool:
        return self._blocks >= _SETTLED_BLOCKS

    @property
    def gain(self) -> complex:
        """c, or 0 if it cannot be told from 0. E[x^2] / E[|x|^2] is 2 c / (1 + |c|^2)."""
        size = abs(self._mean)
        if size > _MOST_IMPROPER or size**2 * self._blocks <= _SIGNIFICANCE * (
            self._square - size**2
        ):
            return 0j
        gain = self._mean / (1 + math.sqrt(1 - size**2))
        return gain if abs(gain) ** 2 > _LEAST_IMAGE else 0j


def balanced(samples: Samples, image_gain: complex) -> Samples:
    """The samples without their image."""
    result = samples.conj()
    result *= np.complex64(-image_gain)
    result += samples
    return result


def _plain_improperness(samples: Samples, ratios: Samples) -> None:
    steps = np.diff(samples)[: len(ratios) * _BLOCK].reshape(-1, _BLOCK)
    ratios[:] = np.sum(steps**2, axis=1) / (np.sum(np.abs(steps) ** 2, axis=1) + 1e-30)


@kernel(_plain_improperness)
def _improperness(samples: Samples, ratios: Samples) -> None:
    """Sum of d^2 over sum of |d|^2 in each block. d is the step between samples, free of DC."""
    for block in range(ratios.size):
        part = samples[block * _BLOCK :]
        in_phase = quadrature = cross = np.float32(0)
        for n in range(_BLOCK):
            step = part[n + 1] - part[n]
            in_phase += step.real * step.real
            quadrature += step.imag * step.imag
            cross += step.real * step.imag
        ratios[block] = complex(in_phase - quadrature, 2 * cross) / (in_phase + quadrature + 1e-30)
