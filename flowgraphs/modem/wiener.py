"""The Wiener filter's three steps, in the eigenvectors of `smoothing`'s families.

The matrices are small. A BLAS would start threads for them, and is slow on some systems.
"""

import math
from itertools import pairwise, product

import numpy as np

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.modem.kernel import kernel
from flowgraphs.profile import CARRIERS, PILOT_COLUMNS

LEAST_NOISE = 1e-6
# The bounds of a family along time and of one along frequency, the noise, and the evidence.
Choice = tuple[int, int, int, int, float, float]


def _plain_project(left: Floats, pilots: Samples, right: Floats, parts: Samples) -> None:
    parts[:] = left @ pilots @ right.T


@kernel(_plain_project)
def project(left: Floats, pilots: Samples, right: Floats, parts: Samples) -> None:
    # I and Q of each row of `pilots @ right.T`, so that the long loop has only real numbers.
    rails = np.empty((len(pilots), 2 * len(right)), np.float32)
    sums = np.empty(rails.shape[1], np.float32)
    for m in range(len(pilots)):
        for j in range(len(right)):
            real = imag = np.float32(0)
            for n in range(PILOT_COLUMNS):
                real += pilots[m, n].real * right[j, n]
                imag += pilots[m, n].imag * right[j, n]
            rails[m, 2 * j], rails[m, 2 * j + 1] = real, imag
    for i in range(len(left)):
        for n in range(sums.size):
            sums[n] = 0
        for m in range(len(pilots)):
            factor = left[i, m]
            for n in range(sums.size):
                sums[n] += factor * rails[m, n]
        for j in range(len(right)):
            parts[i, j] = complex(sums[2 * j], sums[2 * j + 1])


def _plain_likeliest(
    parts: Samples, count: int, rows: Indices, down: Floats, columns: Indices, across: Floats
) -> Choice:
    choices = []
    for (top, bottom), (left, right) in product(pairwise(rows), pairwise(columns)):
        powers = np.abs(parts[top:bottom, left:right].astype(complex)) ** 2
        outside = count - powers.size
        noise = max((count - powers.sum()) / outside, LEAST_NOISE)
        variances = max(1 - noise, 0) * np.outer(down[top:bottom], across[left:right]) + noise
        cost = outside * (np.log(noise) + 1) + np.sum(powers / variances + np.log(variances))
        choices.append((top, bottom, left, right, noise, count - cost))
    return max(choices, key=lambda choice: choice[-1])


@kernel(_plain_likeliest)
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
                    energy += part.real * part.real + part.imag * part.imag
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


def _plain_expand(
    parts: Samples,
    down: Floats,
    across: Floats,
    noise: float,
    left: Floats,
    right: Floats,
    out: Samples,
) -> None:
    out[:] = left.T @ (parts / (np.outer(down, across) + noise)) @ right


@kernel(_plain_expand)
def expand(
    parts: Samples,
    down: Floats,
    across: Floats,
    noise: float,
    left: Floats,
    right: Floats,
    out: Samples,
) -> None:
    """The response at every element, from one pair's parts, powers and shapes."""
    shapes = np.empty((len(left), 2 * CARRIERS), np.float32)
    sums = np.empty(2 * CARRIERS, np.float32)
    for i in range(len(left)):
        for n in range(2 * CARRIERS):
            shapes[i, n] = 0
        for j in range(len(right)):
            part, share = parts[i, j], np.float32(1 / (down[i] * across[j] + noise))
            for n in range(CARRIERS):
                shapes[i, 2 * n] += part.real * share * right[j, n]
                shapes[i, 2 * n + 1] += part.imag * share * right[j, n]
    for m in range(len(out)):
        for n in range(2 * CARRIERS):
            sums[n] = 0
        for i in range(len(left)):
            factor = left[i, m]
            for n in range(2 * CARRIERS):
                sums[n] += factor * shapes[i, n]
        for n in range(CARRIERS):
            out[m, n] = complex(sums[2 * n], sums[2 * n + 1])
