"""Decodes the burst behind one preamble, and subtracts it as it was received."""

from typing import NamedTuple

import numpy as np

from flowgraphs.arrays import Floats, Samples
from flowgraphs.channel.stage import phasors
from flowgraphs.profile import CRC_BYTES
from flowgraphs.uplink.burst import PREAMBLE, SIZE_WORDS, burst_format, with_crc
from flowgraphs.uplink.fitting import carrier, fitted, inverse_power, symbol_snrs
from fpbs_core.packets.burst_sizes import (
    HEAD_SYMBOLS,
    PAYLOAD_SIZES,
    PREAMBLE_SYMBOLS,
    SAMPLES_PER_SYMBOL,
    burst_samples,
)

MARGIN = 20  # samples before a burst's first symbol and after its last that it reaches, with echoes
WINDOW = burst_samples(PAYLOAD_SIZES[-1]) + 2 * MARGIN

# The equaliser's taps to either side: first trained on the preamble, then on the decoder's guess.
_REACHES = 3, 10, 16
_LOADING = 2e-3  # at two samples a symbol part of the band is empty, so the fit needs a floor
_PREAMBLE, _EVEN = PREAMBLE.astype(np.complex64), np.ones(PREAMBLE_SYMBOLS, np.float32)
# What the preamble may leave of the carrier error, in cycles a symbol, and each symbol's turn.
_RESIDUALS = np.linspace(-4e-3, 4e-3, 81)
_TURNS = phasors(-np.outer(np.arange(WINDOW // SAMPLES_PER_SYMBOL), _RESIDUALS))
_COUNTING = np.arange(WINDOW, dtype=np.float64)


class Decoded(NamedTuple):
    """`frequency` is in cycles a sample. `snrs` has each symbol's signal-to-noise ratio."""

    payload: bytes
    symbols: Samples
    frequency: float
    snrs: Floats


def decode_burst(window: Samples, frequency: float) -> Decoded | None:
    """`window` has WINDOW filtered samples, with the first symbol at MARGIN."""
    points = _equalised(window, frequency, _REACHES[0], _PREAMBLE, _EVEN)
    size_word = points[PREAMBLE_SYMBOLS:HEAD_SYMBOLS].real
    form = burst_format(PAYLOAD_SIZES[(SIZE_WORDS * size_word).sum(axis=1).argmax()])
    for reach in *_REACHES[1:], None:
        points = points[: len(form.known)]
        best, gain = carrier(points, form.known, inverse_power(points), _TURNS)
        frequency += _RESIDUALS[best] / SAMPLES_PER_SYMBOL
        points *= _TURNS[: len(points), best] / np.complex64(gain if abs(gain) > 1e-6 else 1)
        snrs = symbol_snrs(points, form.known)
        block = form.decode(points, snrs)
        symbols, payload = form.encode(block), block[:-CRC_BYTES]
        if block == with_crc(payload):
            frequency += _RESIDUALS[carrier(points, symbols, snrs, _TURNS)[0]] / SAMPLES_PER_SYMBOL
            return Decoded(payload, symbols, frequency, snrs)
        if reach:
            points = _equalised(window, frequency, reach, symbols, snrs)
    return None


def subtract(window: Samples, burst: Decoded) -> int:
    """Take off the symbols, through the filter that fits best. Returns the samples changed."""
    reach = MARGIN // SAMPLES_PER_SYMBOL
    symbols = np.zeros(len(burst.symbols) + 4 * reach, np.complex64)
    symbols[2 * reach : -2 * reach] = burst.symbols
    snrs = burst.snrs.take(np.arange(-reach, len(burst.snrs) + reach), mode="clip")
    turns = phasors(burst.frequency * _COUNTING[: SAMPLES_PER_SYMBOL * len(snrs)])
    # The samples on the symbols, then those between them.
    for phase in range(SAMPLES_PER_SYMBOL):
        part = slice(phase, len(turns), SAMPLES_PER_SYMBOL)
        wanted = window[part] * turns[part].conj()
        window[part] -= turns[part] * fitted(symbols, 1, 2 * reach + 1, wanted, snrs, 1e-6)
    return len(turns)


def _equalised(
    window: Samples, frequency: float, reach: int, known: Samples, weights: Floats
) -> Samples:
    """A point for each symbol, from an equaliser trained on the `known` first symbols."""
    span = slice(MARGIN - reach, WINDOW - MARGIN + reach)
    level = window[span] * phasors(-frequency * _COUNTING[span])
    return fitted(level, SAMPLES_PER_SYMBOL, 2 * reach + 1, known, weights, _LOADING)
