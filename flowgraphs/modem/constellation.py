"""Gray-coded BPSK and square QAM of unit mean power. A point's bits alternate between I and Q."""

from functools import cache

import numba
import numpy as np

from flowgraphs.arrays import Floats, Samples, SoftBits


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
    return _soft_bits(points, weights, bits_per_element, _unit(bits_per_element))


@cache
def _unit(bits_per_element: int) -> float:
    return float(np.abs(constellation(bits_per_element).real).min())


@numba.njit(cache=True, nogil=True, fastmath=True)
def _soft_bits(points: Samples, weights: Floats, bits_per_element: int, unit: float) -> SoftBits:
    """A bit's confidence is the distance to its nearest decision boundary."""
    soft = np.empty(points.size * bits_per_element, np.float32)
    for element in range(points.size):
        scale = 4 * unit * weights[element]
        real, imag = points[element].real, points[element].imag
        boundary = unit * (1 << ((bits_per_element - 1) // 2))
        for bit in range(0, bits_per_element, 2):
            soft[element * bits_per_element + bit] = scale * real
            if bits_per_element > 1:
                soft[element * bits_per_element + bit + 1] = scale * imag
            real, imag = boundary - abs(real), boundary - abs(imag)
            boundary /= 2
    return soft
