"""The kernels of reception. NumPy would hand these small sums to BLAS, whose threads cost ten
times the work."""

import numba
import numpy as np

from flowgraphs.arrays import Floats, Samples

_NOISE_SYMBOLS = 12  # to either side, over which noise is averaged
_LEAST_NOISE = 0.02
_RAIL = 0.5**0.5


@numba.njit(cache=True, nogil=True, fastmath=True)
def fitted(
    values: Samples, step: int, width: int, wanted: Samples, weights: Floats, loading: float
) -> Samples:
    """y[k] = sum of taps[i] values[step k + i], for each k that `values` reach.

    The `width` taps are those that bring y nearest to `wanted`, by weighted least squares.
    `loading` raises the diagonal by that share.
    """
    count, known = (values.size - width) // step + 1, wanted.size
    # A row for each tap and one for `wanted`, with the rails apart so that the sums vectorise.
    real, imag = np.empty((width + 1, count), np.float32), np.empty((width + 1, count), np.float32)
    for i in range(width):
        shifted = values[i::step]
        for k in range(count):
            real[i, k], imag[i, k] = shifted[k].real, shifted[k].imag
    for k in range(known):
        real[width, k], imag[width, k] = wanted[k].real, wanted[k].imag
    system = np.empty((width, width + 1), np.complex128)
    for i in range(width):
        for j in range(i, width + 1):
            along = across = np.float32(0)
            for k in range(known):
                along += weights[k] * (real[i, k] * real[j, k] + imag[i, k] * imag[j, k])
                across += weights[k] * (real[i, k] * imag[j, k] - imag[i, k] * real[j, k])
            system[i, j] = complex(along, across)
        system[i, i] = system[i, i].real * (1 + loading) + 1e-30
    taps = _solve(system)
    result = np.zeros(count, np.complex64)
    for i in range(width):
        for k in range(count):
            result[k] += taps[i] * np.complex64(complex(real[i, k], imag[i, k]))
    return result


@numba.njit(cache=True, nogil=True, fastmath=True)
def _solve(system: np.ndarray) -> Samples:  # type: ignore[type-arg]
    """Gaussian elimination, on the upper half of a Hermitian matrix with its right side."""
    size = system.shape[0]
    for i in range(size):
        system[i, i] = 1 / max(system[i, i].real, 1e-30)
        for j in range(i + 1, size):
            factor = system[i, j].conjugate() * system[i, i].real
            for k in range(j, size + 1):
                system[j, k] -= factor * system[i, k]
    solution = np.empty(size, np.complex64)
    for i in range(size - 1, -1, -1):
        rest = system[i, size]
        for k in range(i + 1, size):
            rest -= system[i, k] * solution[k]
        solution[i] = rest * system[i, i].real
    return solution


@numba.njit(cache=True, nogil=True, fastmath=True)
def carrier(
    points: Samples, known: Samples, weights: Floats, turns: Samples
) -> tuple[int, complex]:
    """The column of `turns` that lines `points` up best with `known`, and the gain under it.

    `known` is 0 for a symbol that is not known.
    """
    sums, total = np.zeros(turns.shape[1], np.complex64), 1e-30
    for k in range(points.size):
        if known[k] != 0:
            match = points[k] * known[k].conjugate() * weights[k]
            total += weights[k]
            for column in range(sums.size):
                sums[column] += match * turns[k, column]
    best = 0
    for column in range(sums.size):
        if abs(sums[column]) > abs(sums[best]):
            best = column
    return best, sums[best] / total


@numba.njit(cache=True, nogil=True, fastmath=True)
def inverse_power(points: Samples) -> Floats:
    """Low where another burst overlaps. It needs no knowledge of the carrier."""
    power = np.empty(points.size, np.float32)
    for k in range(points.size):
        power[k] = points[k].real ** 2 + points[k].imag ** 2 + 1e-12
    for k, mean in enumerate(_smoothed(power)):
        power[k] = 1 / mean
    return power


@numba.njit(cache=True, nogil=True, fastmath=True)
def symbol_snrs(points: Samples, known: Samples) -> Floats:
    """For points of unit gain. Low where another burst overlaps, so the code leans on the rest.

    The distance to the nearest point measures weak noise well, and excess power strong noise.
    """
    errors, excess = np.empty(points.size, np.float32), np.empty(points.size, np.float32)
    for k in range(points.size):
        point = points[k]
        nearest = complex(np.copysign(_RAIL, point.real), np.copysign(_RAIL, point.imag))
        error = point - (known[k] if known[k] != 0 else nearest)
        errors[k], excess[k] = error.real**2 + error.imag**2, point.real**2 + point.imag**2 - 1
    errors, excess = _smoothed(errors), _smoothed(excess)
    for k in range(points.size):
        errors[k] = 1 / max(errors[k], excess[k], _LEAST_NOISE)
    return errors


@numba.njit(cache=True, nogil=True, fastmath=True)
def _smoothed(values: Floats) -> Floats:
    means = np.empty(values.size, np.float32)
    for k in range(values.size):
        near = values[max(k - _NOISE_SYMBOLS, 0) : k + _NOISE_SYMBOLS + 1]
        total = np.float32(0)
        for n in range(near.size):
            total += near[n]
        means[k] = total / near.size
    return means
