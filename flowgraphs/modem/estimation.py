"""Channel estimation: a Wiener filter over time and frequency, as narrow as the pilots allow.

A fixed filter would be too noisy for a cable or too slow for a moving receiver. So the mean
Doppler and delay are taken out first, and then the family under which the pilots are likeliest
gives the filter and the noise level.
"""

from dataclasses import dataclass

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.modem.levelling import mean_level_and_turns, turn
from flowgraphs.modem.smoothing import frequency_families, time_families
from flowgraphs.modem.wiener import LEAST_NOISE, expand, likeliest, project
from flowgraphs.profile import CARRIERS, PILOT_SPACING, SYNC_SYMBOLS

# Noise alone reaches a log-likelihood ratio of about 12 once in a thousand slots.
_PRESENT = 20.0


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
    level = observed.astype(np.complex64, order="C")
    scale, time_turn, frequency_turn = mean_level_and_turns(level)
    if scale < 1e-15:
        return None
    turn(level, 1 / scale, 0, -time_turn, -frequency_turn)
    time, frequency = time_families(symbols), frequency_families()
    parts = np.empty((len(time.powers), len(frequency.powers)), np.complex64)
    project(time.vectors, level, frequency.vectors, parts)
    top, bottom, left, right, noise, evidence = likeliest(
        parts, level.size, time.bounds, time.powers, frequency.bounds, frequency.powers
    )
    signal = max(1 - noise, LEAST_NOISE)
    turns = time_turn / PILOT_SPACING, frequency_turn / PILOT_SPACING
    response = np.empty((symbols, CARRIERS), np.complex64)
    rows, columns = slice(top, bottom), slice(left, right)
    down, across = time.powers[rows], frequency.powers[columns]
    shapes = time.shapes[rows], frequency.shapes[columns]
    expand(parts[rows, columns].copy(), down, across, noise / signal, *shapes, response)
    turn(response, scale, SYNC_SYMBOLS - 1, *turns)
    return Estimate(response, signal * scale**2, noise * scale**2, *turns, evidence > _PRESENT)
