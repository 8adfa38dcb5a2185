"""Phase ramps: a frequency offset along time, or a delay along frequency."""

import math

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Samples
from flowgraphs.modem.kernel import step


def plain_ramp(count: int, first_cycles: float, step_cycles: float) -> NDArray[np.complex128]:
    return np.exp(2j * np.pi * (first_cycles + step_cycles * np.arange(count)))


@step
def phasor(cycles: float) -> complex:
    return complex(math.cos(2 * math.pi * cycles), math.sin(2 * math.pi * cycles))


@step
def fill_ramp(ramp: Samples, first: complex, factor: complex) -> None:
    """For kernels. A product costs a tenth of what a sine and a cosine do."""
    for n in range(ramp.size):
        ramp[n] = first
        first = first * factor
