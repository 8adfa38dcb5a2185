"""From a channel's received elements to points, with a weight for each."""

from dataclasses import dataclass

import numba
import numpy as np

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.modem.estimation import Estimate, estimate_channel
from flowgraphs.modem.layout import PILOTS, blocks_in, data_positions
from flowgraphs.modem.sequences import pilot_elements
from flowgraphs.profile import CARRIERS

# A subcarrier with this many times the median power is taken to carry an interferer.
_JAMMED = 2.5
# The decoders gain nothing from a higher SNR, and their sums must stay finite.
_MAX_WEIGHT = 1e4


@dataclass(frozen=True)
class Equalised:
    """The header's elements and then the payload's. A weight is the element's SNR."""

    estimate: Estimate
    points: Samples
    weights: Floats

    def error_and_signal(self, first: int, sent: Samples) -> tuple[float, float]:
        """Energy of the error and of the signal, if the points from `first` on were `sent`."""
        positions = data_positions(len(self.estimate.response))[first:]
        response = self.estimate.response.reshape(-1)
        return _compare(self.points[first:], sent, response, positions)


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
    return elements[PILOTS] * pilot_elements(channel, blocks_in(len(elements))).conj()


def _equalised(elements: Samples, pilots: Samples, extra_noise: Floats | float) -> Equalised | None:
    estimate = estimate_channel(pilots, len(elements))
    return divided(elements, estimate, extra_noise) if estimate else None


def divided(elements: Samples, estimate: Estimate, extra_noise: Floats | float) -> Equalised:
    """`extra_noise` adds to the estimate's: one value, one a subcarrier, or one an element."""
    noise = np.full(elements.shape, extra_noise + np.float32(estimate.noise), np.float32)
    points, weights = _divide(elements, estimate.response, noise, data_positions(len(elements)))
    return Equalised(estimate, points, weights)


@numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _divide(
    elements: Samples, response: Samples, noise: Floats, positions: Indices
) -> tuple[Samples, Floats]:
    ratios, snrs = np.empty(elements.size, np.complex64), np.empty(elements.size, np.float32)
    for symbol in range(elements.shape[0]):
        for carrier in range(CARRIERS):
            h, y = response[symbol, carrier], elements[symbol, carrier]
            gain = h.real * h.real + h.imag * h.imag + noise[symbol, carrier] * np.float32(1e-6)
            at = np.uint32(symbol * CARRIERS + carrier)
            ratios[at] = complex(
                (y.real * h.real + y.imag * h.imag) / gain,
                (y.imag * h.real - y.real * h.imag) / gain,
            )
            snrs[at] = min(gain / noise[symbol, carrier], np.float32(_MAX_WEIGHT))
    points, weights = np.empty(positions.size, np.complex64), np.empty(positions.size, np.float32)
    for n in range(positions.size):
        points[n], weights[n] = ratios[np.uint32(positions[n])], snrs[np.uint32(positions[n])]
    return points, weights


@numba.njit(cache=True, nogil=True, fastmath=True)
def _compare(
    points: Samples, sent: Samples, response: Samples, positions: Indices
) -> tuple[float, float]:
    error = signal = 0.0
    for n in range(sent.size):
        h, miss = response[np.uint32(positions[n])], points[n] - sent[n]
        gain = h.real * h.real + h.imag * h.imag
        error += gain * (miss.real * miss.real + miss.imag * miss.imag)
        signal += gain * (sent[n].real * sent[n].real + sent[n].imag * sent[n].imag)
    return error, signal
