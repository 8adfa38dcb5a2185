"""From a slot's samples to a channel's elements, given the timing and the carrier offset."""

import math
from dataclasses import dataclass

import numba
import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from flowgraphs.arrays import Floats, Samples
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.segment import Segment
from flowgraphs.profile import CARRIERS


@dataclass(frozen=True)
class Timing:
    """Where a slot is believed to be.

    `start` is a position in the sample stream. `stretch` is how many more samples than nominal a
    slot takes, as a fraction. `offset_hz` is the station's carrier less the receiver's.
    """

    start: float
    stretch: float
    offset_hz: float


def last_sample(capture: CaptureFormat, timing: Timing, symbols: int) -> int:
    """One past the last sample that `SlotSpectra` reads."""
    length = (symbols - 1) * capture.symbol_samples * (1 + timing.stretch)
    return math.floor(timing.start + length) + _window_lead(capture) + capture.fft_size + 1


def _window_lead(capture: CaptureFormat) -> int:
    """Windows open in mid-prefix, so that paths both earlier and later than the mean fit."""
    return capture.lead_samples - capture.prefix_samples // 2


class SlotSpectra:
    """The FFT of each symbol of a capture that is centred `tuned_hz` from the carrier."""

    def __init__(
        self,
        segment: Segment,
        capture: CaptureFormat,
        timing: Timing,
        symbols: int,
        tuned_hz: float,
    ) -> None:
        self._segment, self._capture, self._timing = segment, capture, timing
        self._shift_bins = (timing.offset_hz - tuned_hz) / capture.profile.subcarrier_hz
        first = math.floor(timing.start) + _window_lead(capture)
        useful, self._early = _cut_symbols(
            segment.view(first, last_sample(capture, timing, symbols)),
            timing.start % 1,
            capture.symbol_samples * (1 + timing.stretch),
            symbols,
            capture.fft_size,
            (timing.offset_hz - tuned_hz) / capture.sample_rate,
        )
        self._spectra = scipy.fft.fft(useful, overwrite_x=True)

    def elements(self, channel: int) -> Samples:
        """The channel's grid, shaped (symbols, 49)."""
        capture = self._capture
        first_bin = capture.profile.first_bin(channel)
        return _cut_channel(self._spectra, first_bin, self._early, capture.prefix_samples // 2)

    def gains(self, channel: int) -> tuple[Floats, Floats] | None:
        """What cleaning left of each symbol and of each subcarrier. None if there was none."""
        segment, capture, timing = self._segment, self._capture, self._timing
        if segment.sample_gains is None or segment.bin_gains is None:
            return None
        size, step = capture.fft_size, capture.symbol_samples * (1 + timing.stretch)
        starts = (timing.start % 1 + np.arange(len(self._spectra)) * step).astype(int)
        starts += math.floor(timing.start) + _window_lead(capture) - segment.first
        by_symbol = sliding_window_view(segment.sample_gains, size)[starts].mean(axis=1)
        bins = capture.profile.first_bin(channel) + self._shift_bins + np.arange(CARRIERS)
        by_carrier = np.interp(bins, np.arange(size), segment.bin_gains, period=size)
        return by_symbol, by_carrier.astype(np.float32)


@numba.njit(cache=True, nogil=True, fastmath=True)
def _cut_symbols(
    samples: Samples, start: float, step: float, symbols: int, size: int, cycles_a_sample: float
) -> tuple[Samples, Floats]:
    """Each symbol less DC and carrier offset, and the fraction of a sample that it is cut early."""
    useful = np.empty((symbols, size), np.complex64)
    early = np.empty(symbols, np.float32)
    real = imag = np.float32(0)
    for n in range(samples.size):
        real += samples[n].real
        imag += samples[n].imag
    dc = np.complex64(complex(real, imag) / samples.size)
    ramp = np.empty(size, np.complex64)
    phasor, turn = 1 + 0j, np.exp(-2j * np.pi * cycles_a_sample)
    for n in range(size):
        ramp[n] = phasor
        phasor *= turn
    for symbol in range(symbols):
        at = int(start + symbol * step)
        early[symbol] = start + symbol * step - at
        source, target = samples[at:], useful[symbol]
        phase = np.complex64(np.exp(-2j * np.pi * cycles_a_sample * at))
        for n in range(size):
            target[n] = (source[n] - dc) * (ramp[n] * phase)
    return useful, early


@numba.njit(cache=True, nogil=True, fastmath=True)
def _cut_channel(spectra: Samples, first_bin: int, early: Floats, backoff: int) -> Samples:
    """Cutting a symbol d samples early turns subcarrier k by -2 pi k d / N, which this undoes."""
    symbols, size = spectra.shape
    elements = np.empty((symbols, CARRIERS), np.complex64)
    for symbol in range(symbols):
        angle = 2 * np.pi * (early[symbol] + backoff) / size
        phasor, turn = np.exp(1j * angle * first_bin), np.exp(1j * angle)
        column = first_bin % size
        for carrier in range(CARRIERS):
            elements[symbol, carrier] = spectra[symbol, column] * phasor
            phasor *= turn
            column = column + 1 if column + 1 < size else 0
    return elements
