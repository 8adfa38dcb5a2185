"""Gray-coded BPSK and square QAM of unit mean power. A point's bits alternate between I and Q."""

from functools import cache

import numpy as np

from flowgraphs.arrays import Floats, Samples, SoftBits
from flowgraphs.modem.kernel import kernel


def _level(bits: list[int]) -> int:
    """An odd number: the first bit is its sign, and each further bit halves its range."""
    inner = _level(bits[1:]) if len(bits) > 1 else 0
    return (1 - 2 * bits[0]) * (2 ** (len(bits) - 1) - inner)


@cache
def constellation(bits_per_element: int) -> Samples:
    """The point for each value of an element's bits, the first bit being the highest."""
    words = [[int(bit) for bit in f"{n:0{bits_per_element}b}"] for n in range(2**bits_per_element)]
    points = np.array([complex(_level(w[::2]), _level(w[1::2]) if w[1:] else 0) for w in words])
    return (points / np.sqrt(np.mean(np.abs(points) ** 2))).astype(np.complex64)


def soft_bits(points: Samples, weights: Floats, bits_per_element: int) -> SoftBits:
    """Each element's bits in turn. `weights` is |h|^2 over the noise variance, for each point."""
    soft = np.empty((len(points), bits_per_element), np.float32)
    _soft_bits(points, weights, _unit(bits_per_element), soft)
    return soft.ravel()


@cache
def _unit(bits_per_element: int) -> float:
    return float(np.abs(constellation(bits_per_element).real).min())


def _plain_soft_bits(points: Samples, weights: Floats, unit: float, soft: SoftBits) -> None:
    """A bit's confidence is the distance to its nearest decision boundary."""
    width = soft.shape[1]
    distances = [points.real, points.imag]
    for bit in range(2, width):
        distances.append(unit * 2 ** ((width - 1) // 2 - bit // 2 + 1) - np.abs(distances[-2]))
    soft[:] = np.transpose(4 * unit * weights * distances[:width])


@kernel(_plain_soft_bits)
def _soft_bits(points: Samples, weights: Floats, unit: float, soft: SoftBits) -> None:
    width, scale = soft.shape[1], np.float32(4 * unit)
    for n in range(points.size):
        soft[n, 0] = scale * weights[n] * points[n].real
        if width > 1:
            soft[n, 1] = scale * weights[n] * points[n].imag
    for bit in range(2, width):
        boundary = np.float32(scale * unit * (2 << ((width - 1) // 2 - bit // 2)))
        for n in range(points.size):
            soft[n, bit] = boundary * weights[n] - abs(soft[n, bit - 2])
