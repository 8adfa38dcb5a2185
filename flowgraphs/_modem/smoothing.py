"""The families of channels that the estimator chooses among, along time and along frequency."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from flowgraphs._arrays import Floats, Indices
from flowgraphs._modem.layout import PILOTS
from flowgraphs._profile import CARRIERS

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
        values, columns = np.linalg.eigh(covariance[:, pilots])
        kept = values > _NEGLIGIBLE_POWER
        powers.append(values[kept])
        vectors.append(columns.T[kept])
        shapes.append(vectors[-1] @ covariance)
    bounds = np.cumsum([0, *map(len, powers)]).astype(np.int32)
    stacked = (np.concatenate(rows).astype(np.float32) for rows in (powers, vectors, shapes))
    return Families(bounds, *stacked)
