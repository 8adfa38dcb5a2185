"""The value of a band-limited signal between its samples, for delays and the sampling clock."""

from functools import cache, lru_cache

import numpy as np
from numba import njit
from numpy.typing import NDArray

from flowgraphs.arrays import Samples

TAPS = 32
# x(n + fraction) is made from x[n - BEHIND] to x[n + AHEAD].
BEHIND = 15
AHEAD = 16
# A least-squares fit is worst at its edge, so that lies a little beyond the 0.45 that we promise.
_DESIGN_EDGE = 0.453
_FRACTIONS = 4096

Floats = NDArray[np.float32]


def weights(fractions: NDArray[np.float64]) -> Floats:
    """A row of TAPS weights for each fraction in [0, 1], of least squared error in the band."""
    offsets = np.arange(-BEHIND, AHEAD + 1)
    among_taps = np.sinc(2 * _DESIGN_EDGE * (offsets[:, None] - offsets))
    to_target = np.sinc(2 * _DESIGN_EDGE * (offsets[:, None] - fractions))
    return np.ascontiguousarray(np.linalg.solve(among_taps, to_target).T, np.float32)


@lru_cache(maxsize=256)
def weights_at(fraction: float) -> Floats:
    """Kept, since an uplink makes a channel for every burst."""
    return weights(np.array([fraction]))[0]


@cache
def _weight_table() -> Floats:
    return weights(np.arange(_FRACTIONS + 1) / _FRACTIONS)


def shifted(samples: Samples, row: Floats) -> Samples:
    """x(BEHIND + n + fraction) for every n that `samples` cover, given that fraction's weights."""
    result = np.empty(len(samples) - TAPS + 1, np.complex64)
    _filter(samples.view(np.float32), row, result.view(np.float32))
    return result


def values_at(samples: Samples, positions: NDArray[np.float64]) -> Samples:
    """x(BEHIND + position) for each of the ascending positions."""
    if len(positions) and not (positions[0] >= 0 and int(positions[-1]) + TAPS <= len(samples)):
        raise IndexError("a position needs samples that are not there")
    result = np.empty(len(positions), np.complex64)
    real, imag = samples.real.copy(), samples.imag.copy()
    _resample(real, imag, positions, _weight_table(), result.view(np.float32))
    return result


@njit(cache=True, nogil=True, fastmath={"contract"})
def _filter(rails: Floats, row: Floats, result: Floats) -> None:
    # I and Q alternate in `rails`, and real weights treat them alike.
    for n in range(len(result)):
        total = np.float32(0)
        for k in range(TAPS):
            total += row[k] * rails[n + 2 * k]
        result[n] = total


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _resample(
    real: Floats, imag: Floats, positions: NDArray[np.float64], table: Floats, result: Floats
) -> None:
    # Unsigned indices spare Numba its test for negative ones, which would stop vectorisation.
    for n in range(len(positions)):
        first = np.uint64(positions[n])
        row = np.uint64((positions[n] - first) * _FRACTIONS + 0.5)
        total_real = total_imag = np.float32(0)
        for k in range(np.uint64(table.shape[1])):
            total_real += table[row, k] * real[first + np.uint64(k)]
            total_imag += table[row, k] * imag[first + np.uint64(k)]
        result[2 * n] = total_real
        result[2 * n + 1] = total_imag
