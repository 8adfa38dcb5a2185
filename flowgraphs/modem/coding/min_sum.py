"""A layered offset min-sum decoder for quasi-cyclic LDPC codes, in 16-bit fixed point.

`beliefs` has a row for each block of Z bits. `edges` has a row for each circulant: its block and
its shift. Layer n has the edges from `layers[n]` to `layers[n + 1]`.
"""

from itertools import pairwise

import numpy as np
from numpy import int16
from numpy.typing import NDArray

from flowgraphs.arrays import Bits, Indices, SoftBits
from flowgraphs.modem.kernel import kernel

Beliefs = NDArray[np.int16]

# No bit is in more than six checks, so a belief stays within seven times this, and fits.
_CERTAIN = 4000
_MAX_ITERATIONS = 50
_OFFSET = 0.45  # min-sum overstates a check's confidence by about this much
# Steps to a soft bit of 1. There are fewer if the mean would otherwise pass `_LARGEST_MEAN`.
_STEPS = 40
_LARGEST_MEAN = 500
_LANES = 16


def _plain_quantise(soft: SoftBits, info_bits: int, beliefs: Beliefs) -> int:
    steps = _LARGEST_MEAN / max(float(np.abs(soft).mean()), _LARGEST_MEAN / _STEPS)
    levels = np.rint(np.clip(soft * steps, -_CERTAIN, _CERTAIN))
    beliefs.flat[:] = np.insert(levels, info_bits, [_CERTAIN] * (beliefs.size - len(soft)))
    return int(_OFFSET * steps + 0.5)


@kernel(_plain_quantise)
def quantise(soft: SoftBits, info_bits: int, beliefs: Beliefs) -> int:
    """Fill `beliefs`, with sure zeros after the information. Returns the offset on their scale."""
    total, limit, zeros = np.float32(0), np.float32(_CERTAIN), beliefs.size - soft.size
    for n in range(soft.size):
        total += abs(soft[n])
    steps = np.float32(_LARGEST_MEAN / max(float(total) / soft.size, _LARGEST_MEAN / _STEPS))
    for n in range(zeros):
        beliefs.flat[info_bits + n] = _CERTAIN
    for first, stop, shift in (0, info_bits, 0), (info_bits, soft.size, zeros):
        for n in range(first, stop):
            level = min(max(soft[np.uint64(n)] * steps, -limit), limit)
            beliefs.flat[n + shift] = np.int32(np.rint(level))
    return int(_OFFSET * steps + 0.5)


def _plain_propagate(
    start: Beliefs, layers: Indices, edges: Indices, offset: int, bits: Bits
) -> None:
    beliefs, size = start.astype(np.int64), start.shape[1]
    checks = [
        (edges[first:stop, :1], (edges[first:stop, 1:] + np.arange(size)) % size)
        for first, stop in pairwise(layers)
    ]
    replies = [np.zeros_like(beliefs[checked]) for checked in checks]
    for _ in range(_MAX_ITERATIONS):
        if not any(np.logical_xor.reduce(beliefs[checked] < 0).any() for checked in checks):
            break
        for layer, checked in enumerate(checks):
            extrinsic = beliefs[checked] - replies[layer]
            least, second = np.sort(np.minimum(np.abs(extrinsic), _CERTAIN), axis=0)[:2]
            others = np.maximum(np.where(np.abs(extrinsic) == least, second, least) - offset, 0)
            is_negative = np.logical_xor.reduce(extrinsic < 0) ^ (extrinsic < 0)
            replies[layer] = np.where(is_negative, -others, others)
            beliefs[checked] = extrinsic + replies[layer]
    bits[:] = beliefs.ravel()[: len(bits)] < 0


@kernel(_plain_propagate)
def propagate(beliefs: Beliefs, layers: Indices, edges: Indices, offset: int, bits: Bits) -> None:
    """Iterate until every check holds or the iterations run out, and decide the first `bits`.

    Each block is kept repeated in `rings`, so that any rotation of it is one straight run. It is
    written back as it was read, and `turned` says by how much. Runs are padded to whole vectors.
    Numba widens every sum, so each is narrowed again, which keeps 16 lanes to a vector.
    """
    blocks, size = beliefs.shape
    width = (size + _LANES - 1) // _LANES * _LANES
    rings = np.empty((blocks, 2 * size + width), int16)
    turned = np.empty(blocks, int16)
    replies = np.empty((len(edges), width), int16)
    least, second = np.empty(width, int16), np.empty(width, int16)
    signs, fresh = np.empty(width, int16), np.empty(width, int16)
    for block in range(blocks):
        turned[block] = 0
        for first in range(0, size + width, size):
            for z in range(size):
                rings[block, np.uint64(first + z)] = beliefs[block, z]
    for iteration in range(_MAX_ITERATIONS):
        failed = int16(0)
        for layer in range(len(layers) - 1):
            for z in range(width):
                signs[z] = 0
            for edge in range(layers[layer], layers[layer + 1]):
                block = edges[edge, 0]
                start = edges[edge, 1] - turned[block]
                start += size * (start < 0)
                for z in range(width):
                    signs[z] ^= rings[block, np.uint64(start + z)]
            for z in range(width):
                failed = int16(failed | signs[z])
            if failed < 0:
                break
        if failed >= 0:
            break
        # Before the first iteration there are no replies to take back.
        mask = int16(-1 if iteration else 0)
        for layer in range(len(layers) - 1):
            for z in range(width):
                least[z] = second[z] = _CERTAIN
                signs[z] = 0
            for edge in range(layers[layer], layers[layer + 1]):
                block = edges[edge, 0]
                start = edges[edge, 1] - turned[block]
                start += size * (start < 0)
                for z in range(width):
                    extrinsic = int16(
                        rings[block, np.uint64(start + z)] - (replies[edge, z] & mask)
                    )
                    magnitude, smallest = int16(abs(extrinsic)), least[z]
                    replies[edge, z] = extrinsic
                    second[z] = min(second[z], max(smallest, magnitude))
                    least[z] = min(smallest, magnitude)
                    signs[z] ^= extrinsic
            for edge in range(layers[layer], layers[layer + 1]):
                block = edges[edge, 0]
                turned[block] = edges[edge, 1]
                for z in range(width):
                    extrinsic, smallest, runner_up = replies[edge, z], least[z], second[z]
                    others = runner_up if int16(abs(extrinsic)) == smallest else smallest
                    reply = max(int16(others - offset), int16(0))
                    reply = int16(-reply) if int16(signs[z] ^ extrinsic) < 0 else reply
                    replies[edge, z] = reply
                    rings[block, z] = fresh[z] = extrinsic + reply
                for z in range(width):
                    rings[block, np.uint64(size + z)] = fresh[z]
    for block in range(blocks):
        start = size - turned[block]
        for z in range(min(size, bits.size - block * size)):
            bits[np.uint64(block * size + z)] = rings[block, np.uint64(start + z)] < 0
