"""Gray-coded BPSK and square QAM of unit mean power. A cell's bits alternate between I and Q."""

from functools import cache

import numba
import numpy as np

from flowgraphs.arrays import Floats, Samples, SoftBits


def _level(bits: list[int]) -> int:
    """An odd number: the first bit is its sign, and each further bit halves its range."""
    inner = _level(bits[1:]) if len(bits) > 1 else 0
    return (1 - 2 * bits[0]) * (2 ** (len(bits) - 1) - inner)


@cache
def constellation(bits_per_cell: int) -> Samples:
    """The point for each value of a cell's bits, the first bit being the highest."""
    words = [[int(bit) for bit in f"{n:0{bits_per_cell}b}"] for n in range(2**bits_per_cell)]
    points = np.array([complex(_level(w[::2]), _level(w[1::2]) if w[1:] else 0) for w in words])
    return (points / np.sqrt(np.mean(np.abs(points) ** 2))).astype(np.complex64)


def soft_bits(points: Samples, weights: Floats, bits_per_cell: int) -> SoftBits:
    """Each cell's bits in turn. `weights` is |h|^2 over the noise variance, for each point."""
    return _soft_bits(points, weights, bits_per_cell, _unit(bits_per_cell))


@cache
def _unit(bits_per_cell: int) -> float:
    return float(np.abs(constellation(bits_per_cell).real).min())


@numba.njit(cache=True, nogil=True, fastmath=True)
def _soft_bits(points: Samples, weights: Floats, bits_per_cell: int, unit: float) -> SoftBits:
    """A bit's confidence is the distance to its nearest decision boundary."""
    soft = np.empty(points.size * bits_per_cell, np.float32)
    for cell in range(points.size):
        scale = 4 * unit * weights[cell]
        real, imag = points[cell].real, points[cell].imag
        boundary = unit * (1 << ((bits_per_cell - 1) // 2))
        for bit in range(0, bits_per_cell, 2):
            soft[cell * bits_per_cell + bit] = scale * real
            if bits_per_cell > 1:
                soft[cell * bits_per_cell + bit + 1] = scale * imag
            real, imag = boundary - abs(real), boundary - abs(imag)
            boundary /= 2
    return soft
