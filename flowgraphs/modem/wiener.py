"""The Wiener filter's steps, in the eigenvectors of `smoothing`'s families.

The compiled steps take complex matrices as *rails*: real ones, with I and Q in turn along a row.
The matrices are small. A BLAS would start threads for them, and is slow on some systems.
"""

import math
from itertools import pairwise, product

import numpy as np

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.modem.kernel import step
from flowgraphs.modem.smoothing import Families

LEAST_NOISE = 1e-6
# The bounds of a family along time and of one along frequency, the noise, and the evidence.
Choice = tuple[int, int, int, int, float, float]


@step
def multiply(left: Floats, right: Floats, out: Floats) -> None:
    """left @ right. It takes four rows of `right` at a time; those past its end weigh 0."""
    last, zero = len(right) - 1, np.float32(0)
    for i in range(len(left)):
        for n in range(out.shape[1]):
            out[i, n] = 0
        for m in range(0, len(right), 4):
            a, b = np.uint64(m), np.uint64(min(m + 1, last))
            c, d = np.uint64(min(m + 2, last)), np.uint64(min(m + 3, last))
            p, q = left[i, a], left[i, b] if m < last else zero
            r, s = left[i, c] if m + 1 < last else zero, left[i, d] if m + 2 < last else zero
            for n in range(out.shape[1]):
                out[i, n] += p * right[a, n] + q * right[b, n] + r * right[c, n] + s * right[d, n]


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
    parts: Floats, count: int, rows: Indices, down: Floats, columns: Indices, across: Floats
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
                    real, imag = np.float64(parts[m, 2 * n]), np.float64(parts[m, 2 * n + 1])
                    energy += float(real * real + imag * imag)
            outside = count - (bottom - top) * (right - left)
            noise = max((count - energy) / outside, LEAST_NOISE)
            signal = max(1 - noise, 0.0)
            evidence, determinant = count - outside * (math.log(noise) + 1), 1.0
            for m in range(np.uint32(top), np.uint32(bottom)):
                for n in range(np.uint32(left), np.uint32(right)):
                    variance = signal * down[m] * across[n] + noise
                    i_part, q_part = parts[m, 2 * n], parts[m, 2 * n + 1]
                    evidence -= (i_part * i_part + q_part * q_part) / variance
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
def weigh(parts: Floats, choice: Choice, down: Floats, across: Floats, weights: Floats) -> None:
    """A row for each chosen eigenvector along time: its parts over their variances, or zeros."""
    top, bottom, left, right, noise, _ = choice
    floor = noise / max(1 - noise, LEAST_NOISE)
    for m in range(top, bottom):
        for n in range(weights.shape[1]):
            weights[m - top, n] = 0
            if left <= n >> 1 < right:
                weights[m - top, n] = parts[m, n] / (down[m] * across[n >> 1] + floor)
