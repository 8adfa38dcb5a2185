"""Finds preambles at any time, carrier error and power. This is all that a quiet band costs.

A first test multiplies each symbol by the one before, which takes the carrier error out, so that
one correlation serves for every frequency. The few places that pass are then tried coherently at
each frequency. Both tests are relative to the power at that place, so no noise level is needed.
"""

from typing import NamedTuple

import numba
import numpy as np

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.uplink.burst import PREAMBLE, PULSE
from fpbs_core.packets.burst_sizes import PREAMBLE_SYMBOLS, SAMPLES_PER_SYMBOL

MAX_CARRIER_ERROR = 1 / 16  # cycles a sample
PREAMBLE_SAMPLES = SAMPLES_PER_SYMBOL * PREAMBLE_SYMBOLS
# Closer peaks are taken for echoes of one burst.
ECHO_SAMPLES = 16

# Noise passes the first test at one sample in e^8, and the second at about one in 10^9.
_FIRST_THRESHOLD, _SECOND_THRESHOLD = 8.0, 0.32
_STEPS = PREAMBLE[1:] * PREAMBLE[:-1]
_FREQUENCIES = np.linspace(-MAX_CARRIER_ERROR, MAX_CARRIER_ERROR, 65)
_OFFSETS = SAMPLES_PER_SYMBOL * np.arange(PREAMBLE_SYMBOLS)
_TEMPLATES = (PREAMBLE * np.exp(-2j * np.pi * np.outer(_FREQUENCIES, _OFFSETS))).astype("complex64")
_TAPS_AT_ONCE = 21  # of the 63 steps


class Candidate(NamedTuple):
    """A preamble whose first symbol peaks at sample `start`, `frequency` cycles a sample off."""

    start: int
    frequency: float
    power: float


def matched_filter(samples: Samples) -> Samples:
    """The output for each place at which the whole pulse lies within `samples`."""
    filtered = np.empty(len(samples) - len(PULSE) + 1, np.complex64)
    _filter(samples.view(np.float32), filtered.view(np.float32))
    return filtered


def find_preambles(filtered: Samples, origin: int) -> list[Candidate]:
    """Those that lie wholly within `filtered`, whose first sample has the number `origin`."""
    places = _first_test(filtered)
    shares, powers, bins = _second_test(filtered, places, _TEMPLATES)
    passed = np.flatnonzero(shares > _SECOND_THRESHOLD)
    found: list[Candidate] = []
    for n in passed[np.argsort(-shares[passed])]:
        start = origin + int(places[n])
        if all(abs(start - other.start) > ECHO_SAMPLES for other in found):
            found.append(Candidate(start, float(_FREQUENCIES[bins[n]]), float(powers[n])))
    return found


# With a constant count of taps the inner loops unroll, and the loops over n vectorise.
@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _filter(rails: Floats, filtered: Floats) -> None:
    for n in range(filtered.size):
        total = np.float32(0)
        for k in range(PULSE.size):
            total += PULSE[k] * rails[n + 2 * k]
        filtered[n] = total


@numba.njit(cache=True, nogil=True, fastmath={"contract"})
def _correlate(products: Floats, count: int) -> Floats:
    sums = np.zeros(count, np.float32)
    for first in range(0, _STEPS.size, _TAPS_AT_ONCE):
        steps, shifted = _STEPS[first:], products[SAMPLES_PER_SYMBOL * first :]
        for n in range(count):
            total = sums[n]
            for k in range(_TAPS_AT_ONCE):
                total += steps[k] * shifted[n + SAMPLES_PER_SYMBOL * k]
            sums[n] = total
    return sums


@numba.njit(cache=True, nogil=True, fastmath=True)
def _first_test(filtered: Samples) -> Indices:
    count = max(filtered.size - PREAMBLE_SAMPLES, 0)
    products = np.zeros((3, count + PREAMBLE_SAMPLES), np.float32)
    for n in range(filtered.size - SAMPLES_PER_SYMBOL):
        product = filtered[n + SAMPLES_PER_SYMBOL] * filtered[n].conjugate()
        products[0, n], products[1, n] = product.real, product.imag
        products[2, n] = product.real * product.real + product.imag * product.imag
    real, imag, energy = _correlate(products[0], count), _correlate(products[1], count), products[2]
    # Sums over 2, 4, ... 64 symbols. A running sum would keep a strong burst's rounding errors.
    reach = SAMPLES_PER_SYMBOL
    while reach < PREAMBLE_SAMPLES:
        later, summed = energy[reach:], np.empty(energy.size - reach, np.float32)
        for n in range(later.size):
            summed[n] = energy[n] + later[n]
        energy, reach = summed, 2 * reach
    places, found = np.empty(count, np.int32), 0
    for n in range(count):
        if real[n] * real[n] + imag[n] * imag[n] > np.float32(_FIRST_THRESHOLD) * energy[n]:
            places[found] = n
            found += 1
    return places[:found]


@numba.njit(cache=True, nogil=True, fastmath=True)
def _second_test(
    filtered: Samples, places: Indices, templates: Samples
) -> tuple[Floats, Floats, Indices]:
    """At each place's best frequency: the preamble's share of the power, its power, and the bin."""
    shares, powers = np.zeros(places.size, np.float32), np.zeros(places.size, np.float32)
    bins, points = np.zeros(places.size, np.int32), np.empty(PREAMBLE_SYMBOLS, np.complex64)
    for n in range(places.size):
        energy = 1e-30
        for k in range(PREAMBLE_SYMBOLS):
            points[k] = filtered[places[n] + SAMPLES_PER_SYMBOL * k]
            energy += points[k].real ** 2 + points[k].imag ** 2
        for row in range(templates.shape[0]):
            total = np.complex64(0)
            for k in range(PREAMBLE_SYMBOLS):
                total += points[k] * templates[row, k]
            power = (total.real**2 + total.imag**2) / PREAMBLE_SYMBOLS**2
            if power > powers[n]:
                powers[n], bins[n] = power, row
        shares[n] = powers[n] * PREAMBLE_SYMBOLS / energy
    return shares, powers, bins
