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
    soft = np.empty(len(points) * bits_per_element, np.float32)
    demap(points, weights, bits_per_element, unit(bits_per_element), soft)
    return soft


@cache
def unit(bits_per_element: int) -> float:
    """Half the distance between neighbouring points."""
    return float(np.abs(constellation(bits_per_element).real).min())


def _plain_demap(points: Samples, weights: Floats, width: int, unit: float, soft: SoftBits) -> None:
    """A bit's confidence is the distance to its nearest decision boundary."""
    distances = [points.real, points.imag]
    for bit in range(2, width):
        distances.append(unit * 2 ** ((width - 1) // 2 - bit // 2 + 1) - np.abs(distances[-2]))
    soft[:] = np.transpose(4 * unit * weights * distances[:width]).ravel()


@kernel(_plain_demap)
def demap(points: Samples, weights: Floats, width: int, unit: float, soft: SoftBits) -> None:
    scale = np.float32(4 * unit)
    for n in range(points.size):
        factor, at = scale * weights[n], np.uint64(n * width)
        soft[at] = factor * points[n].real
        if width > 1:
            soft[at + np.uint64(1)] = factor * points[n].imag
    for bit in range(2, width):
        boundary = np.float32(scale * unit * (2 << ((width - 1) // 2 - bit // 2)))
        for n in range(points.size):
            at = np.uint64(n * width + bit)
            soft[at] = boundary * weights[n] - abs(soft[at - np.uint64(2)])
