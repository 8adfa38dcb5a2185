"""Channel estimation: a Wiener filter over time and frequency, as narrow as the pilots allow.

A fixed filter would be too noisy for a cable or too slow for a moving receiver. So the mean
Doppler and delay are taken out first, and then the family under which the pilots are likeliest
gives the filter and the noise level.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.modem import levelling, wiener
from flowgraphs.modem.kernel import kernel
from flowgraphs.modem.smoothing import Families, frequency_families, time_families
from flowgraphs.profile import CARRIERS, PILOT_SPACING, SYNC_SYMBOLS

# Noise alone reaches a log-likelihood ratio of about 12 once in a thousand slots.
_PRESENT = 20.0
_SILENCE = 1e-15
# The pilots' RMS, the noise's share of their power, their turns down and across, and the evidence.
_Fit = tuple[float, float, float, float, float]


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
    response = np.empty((symbols, CARRIERS), np.complex64)
    rails = observed.view(np.float32), response.view(np.float32)
    tables: tuple[Any, ...] = *time_families(symbols), *_across()
    scale, noise, down, across, evidence = _fit(observed, *rails, *tables)
    if scale < _SILENCE:
        return None
    signal, power = max(1 - noise, wiener.LEAST_NOISE), scale**2
    return Estimate(response, signal * power, noise * power, down, across, evidence > _PRESENT)


@cache
def _across() -> Families:
    """The families along frequency, as matrices that multiply rails from the right."""
    bounds, powers, vectors, shapes = frequency_families()
    # Zeros fill the rows up to whole vectors.
    padded = np.pad(vectors.T, ((0, 0), (0, -len(vectors) % 16)))
    both = np.eye(2, dtype=np.float32)
    return Families(bounds, powers, np.kron(padded, both).copy(), np.kron(shapes, both))


def _plain_fit(observed: Samples, _: Floats, response: Floats, *families: Any) -> _Fit:
    time, frequency = Families(*families[:4]), frequency_families()
    scale, down, across = levelling.plain_mean_level_and_turns(observed)
    level = levelling.plain_turn(observed, 1 / max(scale, _SILENCE), 0, -down, -across)
    parts = time.vectors @ level @ frequency.vectors.T
    choice = wiener.plain_likeliest(parts, level.size, time, frequency)
    smooth = wiener.plain_expand(parts, choice, time, frequency)
    down, across = down / PILOT_SPACING, across / PILOT_SPACING
    response.view(np.complex64)[:] = levelling.plain_turn(
        smooth, scale, SYNC_SYMBOLS - 1, down, across
    )
    return scale, choice[4], down, across, choice[5]


@kernel(_plain_fit)
def _fit(
    observed: Samples,
    rails: Floats,
    response: Floats,
    rows: Indices,
    row_powers: Floats,
    row_vectors: Floats,
    row_shapes: Floats,
    columns: Indices,
    column_powers: Floats,
    column_vectors: Floats,
    column_shapes: Floats,
) -> _Fit:
    """`rails` are those of `observed`. Then come the fields of the two sets of `Families`."""
    scale, down, across = levelling.mean_level_and_turns(observed)
    level = np.empty(rails.shape, np.float32)
    levelling.turn(rails, 1 / max(scale, _SILENCE), 0.0, -down, -across, level)

    by_row = np.empty((len(level), column_vectors.shape[1]), np.float32)
    parts = np.empty((len(row_vectors), column_vectors.shape[1]), np.float32)
    wiener.multiply(level, column_vectors, by_row)
    wiener.multiply(row_vectors, by_row, parts)
    choice = wiener.likeliest(parts, observed.size, rows, row_powers, columns, column_powers)

    first, count = choice[0], choice[1] - choice[0]
    weights = np.empty((count, len(column_shapes)), np.float32)
    shapes = np.empty((count, response.shape[1]), np.float32)
    courses = np.empty((len(response), count), np.float32)
    smooth = np.empty(response.shape, np.float32)
    wiener.weigh(parts, choice, row_powers, column_powers, weights)
    wiener.multiply(weights, column_shapes, shapes)
    for symbol in range(len(response)):
        for n in range(count):
            courses[symbol, n] = row_shapes[first + n, symbol]
    wiener.multiply(courses, shapes, smooth)
    down, across = down / PILOT_SPACING, across / PILOT_SPACING
    levelling.turn(smooth, scale, SYNC_SYMBOLS - 1.0, down, across, response)
    return scale, choice[4], down, across, choice[5]
