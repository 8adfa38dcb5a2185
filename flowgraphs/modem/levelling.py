"""Measures the pilots' level, mean Doppler and mean delay, and takes them out or puts them back."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowgraphs.arrays import Floats, Samples
from flowgraphs.modem.kernel import step
from flowgraphs.modem.ramps import fill_ramp, phasor, plain_ramp


def plain_mean_level_and_turns(pilots: Samples) -> tuple[float, float, float]:
    threes = sliding_window_view(pilots, 3, axis=1).sum(axis=2)
    down = np.angle(np.vdot(threes[:-1], threes[1:])) / (2 * np.pi)
    fours = sliding_window_view(pilots, 4, axis=0) @ plain_ramp(4, 0, -down)
    across = np.angle(np.vdot(fours[:, :-1], fours[:, 1:])) / (2 * np.pi)
    return np.sqrt(np.mean(np.abs(pilots) ** 2)), down, across


@step
def mean_level_and_turns(pilots: Samples) -> tuple[float, float, float]:
    """The RMS, and cycles from row to row and column to column. Summing neighbours cuts noise."""
    rows, columns = pilots.shape
    energy, down, across = 0.0, 0j, 0j
    for row in range(rows):
        for column in range(columns):
            value = np.complex128(pilots[row, column])
            energy += float(value.real * value.real + value.imag * value.imag)
    for column in range(columns - 2):
        before = 0j
        for row in range(rows):
            this = 0j + pilots[row, column] + pilots[row, column + 1] + pilots[row, column + 2]
            down += this * before.conjugate()
            before = this
    down_cycles = math.atan2(down.imag, down.real) / (2 * math.pi)
    back = phasor(-down_cycles)
    for row in range(rows - 3):
        before = 0j
        for column in range(columns):
            this = 0j
            for near in range(4):
                this = this * back + pilots[np.uint64(row + 3 - near), column]
            across += this * before.conjugate()
            before = this
    across_cycles = math.atan2(across.imag, across.real) / (2 * math.pi)
    return math.sqrt(energy / pilots.size), down_cycles, across_cycles


def plain_turn(
    values: Samples, gain: float, origin_row: int, down: float, across: float
) -> Samples:
    rows, columns = values.shape
    turns = np.outer(plain_ramp(rows, -down * origin_row, down), plain_ramp(columns, 0, across))
    return (gain * turns * values).astype(np.complex64)


@step
def turn(
    rails: Floats, gain: float, origin_row: float, down: float, across: float, out: Floats
) -> None:
    """Scale values, and turn them by so many cycles from each row and column to the next."""
    ramp, phases = np.empty(out.shape[1] // 2, np.complex64), np.empty(len(out), np.complex64)
    fill_ramp(ramp, phasor(0.0) * gain, phasor(across))
    fill_ramp(phases, phasor(-down * origin_row), phasor(down))
    for row in range(len(out)):
        phase = phases[row]
        for n in range(ramp.size):
            value = complex(rails[row, 2 * n], rails[row, 2 * n + 1]) * (phase * ramp[n])
            out[row, 2 * n], out[row, 2 * n + 1] = value.real, value.imag
