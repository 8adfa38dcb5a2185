"""Between the modem's samples and a device's: another rate, and another centre."""

import math
from fractions import Fraction
from typing import Any

from gnuradio import blocks
from gnuradio import filter as filters
from gnuradio.fft import window

from flowgraphs.radios.passband import Passband
from flowgraphs.radios.settings import rate
from fpbs_core.errors import InputError

MAX_RATIO = 256
_MAX_PHASES = 512
_ARBITRARY_PHASES = 64
_STOP_BAND_DB = 60
_KAISER_BETA = 0.1102 * (_STOP_BAND_DB - 8.7)


def from_device(passband: Passband, device_rate: float, offset_hz: float) -> list[Any]:
    """Blocks for samples that were captured with the oscillator `offset_hz` above the carrier."""
    return [
        *shifter(offset_hz, device_rate),
        *resampler(device_rate, passband.sample_rate, passband.width_hz),
    ]


def to_device(passband: Passband, device_rate: float, offset_hz: float) -> list[Any]:
    """Blocks for a transmitter whose oscillator is `offset_hz` above the carrier."""
    return [
        *resampler(passband.sample_rate, device_rate, passband.width_hz),
        *shifter(-offset_hz, device_rate),
    ]


def shifter(shift_hz: float, sample_rate: float) -> list[Any]:
    return [blocks.rotator_cc(math.tau * shift_hz / sample_rate)] if shift_hz else []


def resampler(from_rate: float, to_rate: float, width_hz: float) -> list[Any]:
    """A block, if one is needed, that keeps `width_hz` flat and clear of aliases and images."""
    ratio = to_rate / from_rate
    if math.isclose(ratio, 1, rel_tol=1e-9):
        return []
    if not 1 / MAX_RATIO <= ratio <= MAX_RATIO:
        raise InputError(
            f"cannot resample {rate(from_rate)} to {rate(to_rate)}: they are more than "
            f"{MAX_RATIO} times apart. Check `sample_rate` and `device_rate`"
        )
    slower = min(from_rate, to_rate)
    transition_hz = slower - min(width_hz, 0.9 * slower)

    def taps(phases: int) -> list[float]:
        # firdes takes its length from the window's own attenuation, which beta sets.
        return filters.firdes.low_pass(
            phases, phases * from_rate, slower / 2, transition_hz, window.WIN_KAISER, _KAISER_BETA
        )

    fraction = Fraction(ratio).limit_denominator(_MAX_PHASES)
    up, down = fraction.numerator, fraction.denominator
    # What is left of the ratio looks like a clock error, and 0.1 ppm is far below any crystal's.
    if up <= _MAX_PHASES and math.isclose(up / down, ratio, rel_tol=1e-7):
        return [filters.rational_resampler_ccf(up, down, taps(up))]
    return [filters.pfb_arb_resampler_ccf(ratio, taps(_ARBITRARY_PHASES), _ARBITRARY_PHASES)]
