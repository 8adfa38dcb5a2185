"""The families of channels that the estimator chooses among, along time and along frequency."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh_tridiagonal

from flowgraphs.arrays import Floats, Indices
from flowgraphs.modem.layout import PILOTS
from flowgraphs.profile import CARRIERS

# Each family has a flat spectrum of this width, in cycles from one pilot to the next. At 2 MS/s the
# widest stand for a Doppler of 310 Hz either way, and for echoes a whole prefix early or late.
_DOPPLER_WIDTHS = (0.0, 0.03, 0.08, 0.2, 0.45, 0.7)
_DELAY_WIDTHS = (0.0, 0.04, 0.12, 0.3, 0.55)
_NEGLIGIBLE_POWER = 2e-3


class Families(NamedTuple):
    """The eigenvectors of each family's covariance at the pilots, stacked.

    Family i has rows `bounds[i]` to `bounds[i + 1]`. A row of `shapes` is that eigenvector's
    covariance with every symbol or subcarrier, pilot or not.
    """

    bounds: Indices
    powers: Floats
    vectors: Floats
    shapes: Floats


@lru_cache(maxsize=16)
def time_families(symbols: int) -> Families:
    return _families(_DOPPLER_WIDTHS, symbols, PILOTS[0])


@lru_cache(maxsize=1)
def frequency_families() -> Families:
    return _families(_DELAY_WIDTHS, CARRIERS, PILOTS[1])


def _families(widths: tuple[float, ...], count: int, pilots: slice) -> Families:
    positions = np.arange(count) / pilots.step
    powers, vectors, shapes = [], [], []
    for width in widths:
        covariance = np.sinc(width * (positions[pilots, None] - positions))
        basis = _slepian_sequences(len(covariance), width)
        spread = np.einsum("ij,jk->ik", basis, covariance)
        values = np.sum(spread[:, pilots] * basis, axis=1)
        kept = values > _NEGLIGIBLE_POWER
        powers.append(values[kept])
        vectors.append(basis[kept])
        shapes.append(spread[kept])
    bounds = np.cumsum([0, *map(len, powers)]).astype(np.int32)
    stacked = (np.concatenate(rows).astype(np.float32) for rows in (powers, vectors, shapes))
    return Families(bounds, *stacked)


def _slepian_sequences(count: int, width: float) -> NDArray[np.float64]:
    """The leading eigenvectors of a sinc covariance, as rows.

    A tridiagonal matrix shares them. A dense solver would start BLAS threads, which on a busy
    machine take seconds over this.
    """
    n = np.arange(count)
    diagonal = ((count - 1) / 2 - n) ** 2 * np.cos(np.pi * width)
    wanted = (max(0, count - int(count * width) - 10), count - 1)
    _, columns = eigh_tridiagonal(diagonal, (n * (count - n) / 2)[1:], False, "i", wanted)
    return np.ascontiguousarray(columns.T)
