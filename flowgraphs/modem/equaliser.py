"""From a channel's received elements to points, with a weight for each."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.modem.estimation import Estimate, estimate_channel
from flowgraphs.modem.kernel import kernel
from flowgraphs.modem.layout import PILOTS, blocks_in, data_positions
from flowgraphs.modem.sequences import pilot_elements
from flowgraphs.profile import CARRIERS, PILOT_SPACING, SYNC_SYMBOLS

# A subcarrier with this many times the median power is taken to carry an interferer.
_JAMMED = 2.5
# The decoders gain nothing from a higher SNR, and their sums must stay finite.
_MAX_WEIGHT = 1e4
# As a share of the noise. It keeps a null in the response from dividing by zero.
_LEAST_GAIN = 1e-6


@dataclass(frozen=True)
class Equalised:
    """The header's elements and then the payload's. A weight is the element's SNR.

    A gain is the channel's power at the element.
    """

    estimate: Estimate
    points: Samples
    weights: Floats
    gains: Floats

    def error_and_signal(self, first: int, sent: Samples) -> tuple[float, float]:
        """Energy of the error and of the signal, if the points from `first` on were `sent`."""
        return compare(self.points[first:], sent, self.gains[first:])


def equalise(elements: Samples, channel: int) -> Equalised | None:
    """Take the noise to be white. None means silence."""
    return _equalised(elements, observed_pilots(elements, channel), 0.0)


def equalise_around_interferer(elements: Samples, channel: int) -> Equalised | None:
    """Distrust subcarriers that are much louder than the rest. None if there are no such."""
    power = np.mean(elements.real**2 + elements.imag**2, axis=0)
    usual = np.median(power)
    jammed = power > _JAMMED * usual
    pilots = observed_pilots(elements, channel)
    bad, good = np.flatnonzero(jammed[PILOTS[1]]), np.flatnonzero(~jammed[PILOTS[1]])
    if not jammed.any() or not len(good):
        return None
    for row in pilots:
        row[bad] = np.interp(bad, good, row[good])
    return _equalised(elements, pilots, np.maximum(power - usual, 0).astype(np.float32))


def observed_pilots(elements: Samples, channel: int) -> Samples:
    sent = pilot_elements(channel, blocks_in(len(elements)))
    observed = np.empty(sent.shape, np.complex64)
    _observe(elements, sent, observed)
    return observed


def _equalised(elements: Samples, pilots: Samples, extra_noise: Floats | float) -> Equalised | None:
    estimate = estimate_channel(pilots, len(elements))
    return divided(elements, estimate, extra_noise) if estimate else None


def divided(elements: Samples, estimate: Estimate, extra_noise: Floats | float) -> Equalised:
    """`extra_noise` adds to the estimate's: one value, one a subcarrier, or one an element."""
    positions = data_positions(len(elements))
    points = np.empty(len(positions), np.complex64)
    weights, gains = np.empty(len(positions), np.float32), np.empty(len(positions), np.float32)
    extra = no_noise(len(elements))
    if isinstance(extra_noise, np.ndarray) or extra_noise:
        extra = (extra + extra_noise).astype(np.float32)
    divide(elements, estimate.response, estimate.noise, extra, positions, points, weights, gains)
    return Equalised(estimate, points, weights, gains)


@lru_cache(maxsize=16)
def no_noise(symbols: int) -> Floats:
    return np.zeros((symbols, CARRIERS), np.float32)


def _plain_observe(elements: Samples, sent: Samples, observed: Samples) -> None:
    observed[:] = elements[PILOTS] * sent.conj()


@kernel(_plain_observe)
def _observe(elements: Samples, sent: Samples, observed: Samples) -> None:
    for row in range(len(sent)):
        for column in range(sent.shape[1]):
            heard = elements[SYNC_SYMBOLS - 1 + PILOT_SPACING * row, PILOT_SPACING * column]
            observed[row, column] = heard * sent[row, column].conjugate()


def _plain_divide(
    grid: Samples, response: Samples, noise: float, extra: Floats, at: Indices, *out: Floats
) -> None:
    points, weights, gains = out
    variances = noise + extra.take(at)
    gains[:] = np.abs(response.take(at)) ** 2 + _LEAST_GAIN * variances
    points[:] = grid.take(at) * response.take(at).conj() / gains
    weights[:] = np.minimum(gains / variances, _MAX_WEIGHT)


@kernel(_plain_divide)
def divide(
    grid: Samples,
    response: Samples,
    noise: float,
    extra: Floats,
    at: Indices,
    points: Samples,
    weights: Floats,
    gains: Floats,
) -> None:
    """It divides all elements, since that loop vectorises, and then picks out the data."""
    ratios = np.empty(grid.size, np.complex64)
    snrs, powers = np.empty(grid.size, np.float32), np.empty(grid.size, np.float32)
    for n in range(grid.size):
        h, y, variance = response.flat[n], grid.flat[n], np.float32(noise) + extra.flat[n]
        powers[n] = gain = h.real * h.real + h.imag * h.imag + variance * np.float32(_LEAST_GAIN)
        ratios[n] = complex(
            (y.real * h.real + y.imag * h.imag) / gain, (y.imag * h.real - y.real * h.imag) / gain
        )
        snrs[n] = min(gain / variance, np.float32(_MAX_WEIGHT))
    for n in range(at.size):
        source = np.uint32(at[n])
        points[n], weights[n], gains[n] = ratios[source], snrs[source], powers[source]


def _plain_compare(points: Samples, sent: Samples, gains: Floats) -> tuple[float, float]:
    return np.sum(gains * np.abs(points - sent) ** 2), np.sum(gains * np.abs(sent) ** 2)


@kernel(_plain_compare)
def compare(points: Samples, sent: Samples, gains: Floats) -> tuple[float, float]:
    error = signal = np.float32(0)
    for n in range(sent.size):
        miss, point = points[n] - sent[n], sent[n]
        error += gains[n] * (miss.real * miss.real + miss.imag * miss.imag)
        signal += gains[n] * (point.real * point.real + point.imag * point.imag)
    return float(error), float(signal)
