"""The Wiener filter's three steps, in the eigenvectors of `smoothing`'s families.

The matrices are small. A BLAS would start threads for them, and is slow on some systems.
"""

import math
from itertools import pairwise, product

import numpy as np

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.modem.kernel import step
from flowgraphs.modem.smoothing import Families
from flowgraphs.profile import CARRIERS, PILOT_COLUMNS

LEAST_NOISE = 1e-6
# The bounds of a family along time and of one along frequency, the noise, and the evidence.
Choice = tuple[int, int, int, int, float, float]


@step
def project(left: Floats, pilots: Samples, right: Floats, parts: Samples) -> None:
    """left @ pilots @ right.T. The inner loops are real and of fixed length, so they unroll."""
    sums = np.empty(2 * PILOT_COLUMNS, np.float32)
    rails = np.empty((len(pilots), 2 * PILOT_COLUMNS), np.float32)
    for m in range(len(pilots)):
        for n in range(PILOT_COLUMNS):
            rails[m, n], rails[m, PILOT_COLUMNS + n] = pilots[m, n].real, pilots[m, n].imag
    for i in range(len(left)):
        for n in range(2 * PILOT_COLUMNS):
            sums[n] = 0
        for m in range(len(pilots)):
            factor = left[i, m]
            for n in range(2 * PILOT_COLUMNS):
                sums[n] += factor * rails[m, n]
        for j in range(len(right)):
            real = imag = np.float32(0)
            for n in range(PILOT_COLUMNS):
                real += sums[n] * right[j, n]
                imag += sums[PILOT_COLUMNS + n] * right[j, n]
            parts[i, j] = complex(real, imag)


def plain_likeliest(parts: Samples, count: int, time: Families, frequency: Families) -> Choice:
    down, across = time.powers, frequency.powers
    choices = []
    for (top, bottom), (left, right) in product(pairwise(time.bounds), pairwise(frequency.bounds)):
        powers = np.abs(parts[top:bottom, left:right].astype(complex)) ** 2
        outside = count - powers.size
        noise = max((count - powers.sum()) / outside, LEAST_NOISE)
        variances = max(1 - noise, 0) * np.outer(down[top:bottom], across[left:right]) + noise
        cost = outside * (np.log(noise) + 1) + np.sum(powers / variances + np.log(variances))
        choices.append((top, bottom, left, right, noise, count - cost))
    return max(choices, key=lambda choice: choice[-1])


@step
def likeliest(
    parts: Samples, count: int, rows: Indices, down: Floats, columns: Indices, across: Floats
) -> Choice:
    """The best pair of families, its noise, and its log-likelihood over that of noise alone.

    `parts` are the projections of `count` pilots of unit mean power. What lies outside a pair's
    eigenvectors is taken as noise.
    """
    best = (rows[0], rows[1], columns[0], columns[1], 1.0, -1e30)
    for i in range(rows.size - 1):
        for j in range(columns.size - 1):
            top, bottom, left, right = rows[i], rows[i + 1], columns[j], columns[j + 1]
            energy = 0.0
            for m in range(np.uint32(top), np.uint32(bottom)):
                for n in range(np.uint32(left), np.uint32(right)):
                    part = np.complex128(parts[m, n])
                    energy += float(part.real * part.real + part.imag * part.imag)
            outside = count - (bottom - top) * (right - left)
            noise = max((count - energy) / outside, LEAST_NOISE)
            signal = max(1 - noise, 0.0)
            evidence, determinant = count - outside * (math.log(noise) + 1), 1.0
            for m in range(np.uint32(top), np.uint32(bottom)):
                for n in range(np.uint32(left), np.uint32(right)):
                    part, variance = parts[m, n], signal * down[m] * across[n] + noise
                    evidence -= (part.real * part.real + part.imag * part.imag) / variance
                    determinant *= variance
                # A logarithm is slow, so one is taken only when the product nears its range.
                if not 1e-200 < determinant < 1e200:
                    evidence, determinant = evidence - math.log(determinant), 1.0
            evidence -= math.log(determinant)
            if evidence > best[5]:
                best = (top, bottom, left, right, noise, evidence)
    return best


def plain_expand(parts: Samples, choice: Choice, time: Families, frequency: Families) -> Samples:
    rows, columns, noise = slice(*choice[:2]), slice(*choice[2:4]), choice[4]
    powers = np.outer(time.powers[rows], frequency.powers[columns])
    weights = parts[rows, columns] / (powers + noise / max(1 - noise, LEAST_NOISE))
    return (time.shapes[rows].T @ weights @ frequency.shapes[columns]).astype(np.complex64)


@step
def expand(
    parts: Samples,
    choice: Choice,
    down: Floats,
    across: Floats,
    left: Floats,
    right: Floats,
    out: Samples,
) -> None:
    """The response at every element, from the chosen families' parts, powers and shapes."""
    top, bottom, first, stop, noise, _ = choice
    floor = noise / max(1 - noise, LEAST_NOISE)
    shapes = np.empty((len(left), 2 * CARRIERS), np.float32)
    sums = np.empty(2 * CARRIERS, np.float32)
    for i in range(top, bottom):
        for n in range(2 * CARRIERS):
            shapes[i, n] = 0
        for j in range(first, stop):
            part, share = parts[i, j], np.float32(1 / (down[i] * across[j] + floor))
            for n in range(CARRIERS):
                shapes[i, 2 * n] += part.real * share * right[j, n]
                shapes[i, 2 * n + 1] += part.imag * share * right[j, n]
    for m in range(len(out)):
        for n in range(2 * CARRIERS):
            sums[n] = 0
        for i in range(top, bottom):
            factor = left[i, m]
            for n in range(2 * CARRIERS):
                sums[n] += factor * shapes[i, n]
        for n in range(CARRIERS):
            out[m, n] = complex(sums[2 * n], sums[2 * n + 1])
