"""Reads a payload in one call, in the usual case: white noise, LDPC, and a header that is known.

Calling the same kernels one by one from Python takes longer than they do. That is what
`DemodulatedSlot` does for every other case, and a test compares the two.
Numba's cache does not notice a change to those kernels: touch this file after one.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np

from flowgraphs.arrays import Bits, Indices, Samples
from flowgraphs.modem import constellation, element_coder, equaliser
from flowgraphs.modem.coding import ldpc, min_sum
from flowgraphs.modem.coding.ldpc_tables import BASE_COLUMNS
from flowgraphs.modem.estimation import Estimate
from flowgraphs.modem.header import HEADER_ELEMENTS
from flowgraphs.modem.kernel import OPTIONS
from flowgraphs.modem.layout import data_positions
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.payload import payload_coder, scrambler_of
from flowgraphs.modem.reception import Header
from flowgraphs.profile import CRC_BYTES, slot_symbols


class Reading(NamedTuple):
    """`data` is the likeliest packet and CRC. `error` is its points' error over their power."""

    data: bytes
    points: Samples
    error: float


def read_routinely(grid: Samples, estimate: Estimate, header: Header) -> Reading | None:
    """None for a mode that it cannot read."""
    if (prepared := _prepared(header.mode, header.packet_bytes)) is None:
        return None
    coder, elements, tables = prepared
    points, scrambler = np.empty(elements, np.complex64), scrambler_of(header, coder)
    data = np.empty(header.packet_bytes + CRC_BYTES, np.uint8)
    error = _read(grid, estimate.response, estimate.noise, scrambler, points, data, *tables)
    return Reading(data.tobytes(), points, error)


@lru_cache(maxsize=16)
def _prepared(mode: Mode, packet_bytes: int) -> tuple[Any, int, tuple[Any, ...]] | None:
    coder, symbols = payload_coder(mode, packet_bytes), slot_symbols(mode, packet_bytes)
    code, width = coder.codec, mode.modulation.bits
    if not isinstance(code, ldpc.LdpcCode) or mode.modulation.kernel() is not constellation:
        return None
    positions = data_positions(symbols)[HEADER_ELEMENTS:]
    tables = (
        (positions, equaliser.no_noise(symbols), coder.sources, *coder.in_order),
        (width, constellation.unit(width), constellation.constellation(width)),
        (code.size, coder.coded_bits, code.layers, code.edges, code.sums),
    )
    return coder, len(positions), tables


@numba.njit(cache=True, **OPTIONS)
def _read(
    grid: Samples,
    response: Samples,
    noise: float,
    scrambler: Bits,
    points: Samples,
    data: Bits,
    layout: tuple[Any, ...],
    modulation: tuple[int, float, Samples],
    code: tuple[int, int, Indices, Indices, Indices],
) -> float:
    positions, no_noise, sources, starts, offsets = layout
    width, unit, alphabet = modulation
    size, coded_bits, layers, edges, sums = code

    weights, gains = np.empty(points.size, np.float32), np.empty(points.size, np.float32)
    equaliser.divide(grid, response, noise, no_noise, positions, points, weights, gains)

    soft, gathered = np.empty(sources.size, np.float32), np.empty(coded_bits, np.float32)
    constellation.demap(points, weights, width, unit, soft)
    element_coder.gather(soft, sources, scrambler, gathered)
    beliefs, bits = np.empty((BASE_COLUMNS, size), np.int16), np.empty(8 * data.size, np.uint8)
    offset = min_sum.quantise(gathered, bits.size, beliefs)
    min_sum.propagate(beliefs, layers, edges, offset, bits)
    for n in range(data.size):
        byte = 0
        for bit in range(8):
            byte = 2 * byte + bits[np.uint64(8 * n + bit)]
        data[n] = byte

    coded, sent = np.empty(coded_bits, np.uint8), np.empty(points.size, np.complex64)
    ldpc.add_parity(bits, size, sums, coded)
    element_coder.spread(coded, sources, scrambler, width, alphabet, sent, starts, offsets)
    error, signal = equaliser.compare(points, sent, gains)
    return error / signal
