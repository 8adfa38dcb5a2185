"""Finds impulses and bursts, so that their samples can be zeroed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Floats, Samples

# Power is averaged over so many samples. Noise, and our own signal, then stay under `_LOUD` times
# their mean.
_SPAN = 16
_LOUD = 4.5
# Within a loud stretch, a sample is spared if it and its two neighbours are under this level.
_SPARED = 2.0
# The level is read from the lower quartile of the spans, since a burst may fill most of a slot.
_QUARTILE_OVER_MEAN = 0.8
# A filter rings for about so many samples at each end of a segment.
_EDGE = 128


@dataclass(frozen=True)
class Bursts:
    """Which samples to zero, and for each impulse or burst: its length in samples, and its mean
    power over that of the quiet samples. `is_whole` says that it began and ended in the segment."""

    is_blanked: NDArray[np.bool_]
    lengths: NDArray[np.intp]
    powers: NDArray[np.float64]
    is_whole: NDArray[np.bool_]


def find_bursts(samples: Samples) -> Bursts | None:
    """In samples without DC. None if there are none."""
    spans = _span_powers(samples)
    level = float(np.partition(spans, len(spans) // 4)[len(spans) // 4]) / _QUARTILE_OVER_MEAN
    if not 0 < _LOUD * level < spans.max():
        return None
    power = (samples.real**2 + samples.imag**2) / np.float32(level)
    is_loud = _moving_mean(power, _SPAN + 1) > _LOUD
    is_blanked = is_loud & (_moving_mean(power, 3) > _SPARED)
    at = np.flatnonzero(is_blanked)
    if not len(at):
        return None
    firsts = np.flatnonzero(np.diff(at, prepend=-np.inf) > 2 * _SPAN)
    starts, ends = at[firsts], at[np.append(firsts[1:], len(at)) - 1] + 1
    energies = np.add.reduceat(power[at].astype(np.float64), firsts)
    is_whole = (starts > _EDGE) & (ends < len(samples) - _EDGE)
    return Bursts(is_blanked, ends - starts, energies / (ends - starts), is_whole)


def _moving_mean(values: Floats, width: int) -> Floats:
    """Centred on each value, for an odd `width`."""
    padded = np.pad(values, width // 2)
    total = padded[: len(values)].copy()
    for shift in range(1, width):
        total += padded[shift : shift + len(values)]
    return total / np.float32(width)


def _span_powers(samples: Samples) -> Floats:
    rails = samples[: len(samples) // _SPAN * _SPAN].view(np.float32).reshape(-1, 2 * _SPAN)
    return np.einsum("ij,ij->i", rails, rails) / np.float32(_SPAN)
