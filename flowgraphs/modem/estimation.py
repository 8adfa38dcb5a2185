"""Channel estimation: a Wiener filter over time and frequency, as narrow as the pilots allow.

A fixed filter would be too noisy for a cable or too slow for a moving receiver. So the mean
Doppler and delay are taken out first, and then the family under which the pilots are likeliest
gives the filter and the noise level.
"""

import cmath
import math
from dataclasses import dataclass

import numba
import numpy as np

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.modem.smoothing import frequency_families, time_families
from flowgraphs.profile import CARRIERS, PILOT_SPACING, SYNC_SYMBOLS

# Noise alone reaches a log-likelihood ratio of about 12 once in a thousand slots.
_PRESENT = 20.0
_LEAST_NOISE = 1e-6


@dataclass(frozen=True)
class Estimate:
    """`response` is shaped like the grid, and `noise` is an element's variance.

    The response turns by `symbol_turn` cycles from each symbol to the next, which is a carrier
    offset, and by `carrier_turn` from each subcarrier to the next, which is a delay.
    `echo_delay` is that of an echo beyond the prefix, if one was fitted, over the FFT's length.
    """

    response: Samples
    signal: float
    noise: float
    symbol_turn: float
    carrier_turn: float
    present: bool
    echo_delay: float = 0.0


def estimate_channel(observed: Samples, symbols: int) -> Estimate | None:
    """`observed` is each pilot as received over the pilot as sent. None means silence."""
    scale = math.sqrt(_mean_power(observed))
    if scale < 1e-15:
        return None
    time, frequency = time_families(symbols), frequency_families()
    time_turn, frequency_turn = _mean_turns(observed)
    level = _turned(observed, 1 / scale, 0, -time_turn, -frequency_turn)
    parts = _project(time.vectors, level, frequency.vectors)
    i, j, noise, evidence = _likeliest(
        parts, level.size, time.bounds, time.powers, frequency.bounds, frequency.powers
    )
    rows, columns = slice(*time.bounds[i : i + 2]), slice(*frequency.bounds[j : j + 2])
    signal = max(1 - noise, _LEAST_NOISE)
    powers = time.powers[rows, None] * frequency.powers[columns]
    weights = parts[rows, columns] / (powers + np.float32(noise / signal))
    smooth = _expand(time.shapes[rows], weights, frequency.shapes[columns])
    turns = (time_turn / PILOT_SPACING, frequency_turn / PILOT_SPACING)
    response = _turned(smooth, scale, SYNC_SYMBOLS - 1, *turns)
    return Estimate(response, signal * scale**2, noise * scale**2, *turns, evidence > _PRESENT)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _mean_power(values: Samples) -> float:
    total = 0.0
    for value in values.flat:
        total += float(value.real) ** 2 + float(value.imag) ** 2
    return total / values.size


@numba.njit(cache=True, nogil=True, fastmath=True)
def _mean_turns(pilots: Samples) -> tuple[float, float]:
    """Cycles from row to row and from column to column. Neighbours are summed to quieten noise."""
    rows, columns = pilots.shape
    down = across = 0j
    for row in range(rows - 1):
        for column in range(1, columns - 1):
            this = following = 0j
            for near in range(column - 1, column + 2):
                this += pilots[row, near]
                following += pilots[row + 1, near]
            down += following * np.conj(this)
    back = np.exp(-1j * cmath.phase(down))
    for row in range(rows - 3):
        before = 0j
        for column in range(columns):
            this = 0j
            for near in range(row + 3, row - 1, -1):
                this = this * back + pilots[near, column]
            across += this * np.conj(before)
            before = this
    return cmath.phase(down) / (2 * np.pi), cmath.phase(across) / (2 * np.pi)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _turned(values: Samples, gain: float, origin_row: int, down: float, across: float) -> Samples:
    rows, columns = values.shape
    result = np.empty((rows, columns), np.complex64)
    ramp = np.empty(columns, np.complex64)
    for column in range(columns):
        ramp[column] = gain * np.exp(2j * np.pi * across * column)
    for row in range(rows):
        phase = np.complex64(np.exp(2j * np.pi * down * (row - origin_row)))
        for column in range(columns):
            result[row, column] = values[row, column] * (phase * ramp[column])
    return result


@numba.njit(cache=True, nogil=True, fastmath=True)
def _project(left: Floats, values: Samples, right: Floats) -> Samples:
    """left @ values @ right.T. A BLAS would start threads, and is slow on some systems."""
    result = np.empty((left.shape[0], right.shape[0]), np.complex64)
    real, imag = np.empty(values.shape[1], np.float32), np.empty(values.shape[1], np.float32)
    for i in range(left.shape[0]):
        for n in range(real.size):
            real[n] = imag[n] = 0
        for m in range(values.shape[0]):
            for n in range(real.size):
                real[n] += left[i, m] * values[m, n].real
                imag[n] += left[i, m] * values[m, n].imag
        for j in range(right.shape[0]):
            x = y = np.float32(0)
            for n in range(real.size):
                x += real[n] * right[j, n]
                y += imag[n] * right[j, n]
            result[i, j] = complex(x, y)
    return result


@numba.njit(cache=True, nogil=True, fastmath=True)
def _expand(left: Floats, weights: Samples, right: Floats) -> Samples:
    """left.T @ weights @ right."""
    result = np.zeros((left.shape[1], CARRIERS), np.complex64)
    flat = result.view(np.float32)
    shape = np.empty(2 * CARRIERS, np.float32)
    for i in range(left.shape[0]):
        for n in range(CARRIERS):
            total = np.complex64(0)
            for j in range(right.shape[0]):
                total += weights[i, j] * right[j, n]
            shape[2 * n], shape[2 * n + 1] = total.real, total.imag
        for m in range(left.shape[1]):
            factor, row = left[i, m], flat[m]
            for n in range(2 * CARRIERS):
                row[n] += factor * shape[n]
    return result


@numba.njit(cache=True, nogil=True, fastmath=True)
def _likeliest(
    parts: Samples, count: int, rows: Indices, down: Floats, columns: Indices, across: Floats
) -> tuple[int, int, float, float]:
    """The best pair of families, its noise, and its log-likelihood over that of noise alone.

    `parts` are the projections of `count` pilots of unit mean power. What lies outside a pair's
    eigenvectors is taken as noise.
    """
    best = (0, 0, 1.0, -1e30)
    for i in range(rows.size - 1):
        for j in range(columns.size - 1):
            pair = parts[rows[i] : rows[i + 1], columns[j] : columns[j + 1]]
            energy = 0.0
            for part in pair.flat:
                energy += float(part.real) ** 2 + float(part.imag) ** 2
            outside = count - pair.size
            noise = max((count - energy) / outside, _LEAST_NOISE)
            signal = max(1 - noise, 0.0)
            evidence = count - outside * (np.log(noise) + 1)
            for m in range(rows[i], rows[i + 1]):
                determinant = 1.0
                for n in range(columns[j], columns[j + 1]):
                    variance = signal * down[m] * across[n] + noise
                    evidence -= (parts[m, n].real ** 2 + parts[m, n].imag ** 2) / variance
                    determinant *= variance
                evidence -= np.log(determinant)
            if evidence > best[3]:
                best = (i, j, noise, evidence)
    return best
