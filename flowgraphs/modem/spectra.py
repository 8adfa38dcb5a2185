"""From a slot's samples to a channel's elements, given the timing and the carrier offset."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowgraphs.arrays import Floats, Samples
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.fftw import transform_rows
from flowgraphs.modem.kernel import kernel
from flowgraphs.modem.ramps import fill_ramp, phasor, plain_ramp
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
        samples = segment.view(first, last_sample(capture, timing, symbols))
        self._start, self._step = timing.start % 1, capture.symbol_samples * (1 + timing.stretch)
        self._cycles = (timing.offset_hz - tuned_hz) / capture.sample_rate
        useful = np.empty((symbols, capture.fft_size), np.complex64)
        _cut_symbols(samples, self._start, self._step, self._cycles, useful)
        self._spectra = transform_rows(useful)

    def elements(self, channel: int) -> Samples:
        """The channel's grid, shaped (symbols, 49)."""
        first_bin = self._capture.profile.first_bin(channel)
        backoff = self._capture.prefix_samples // 2
        grid = np.empty((len(self._spectra), CARRIERS), np.complex64)
        _cut_channel(self._spectra, first_bin, self._start, self._step, self._cycles, backoff, grid)
        return grid

    def gains(self, channel: int) -> tuple[Floats, Floats] | None:
        """What cleaning left of each symbol and of each subcarrier. None if there was none."""
        segment, capture, timing = self._segment, self._capture, self._timing
        if segment.sample_gains is None or segment.bin_gains is None:
            return None
        size = capture.fft_size
        starts = (self._start + np.arange(len(self._spectra)) * self._step).astype(int)
        starts += math.floor(timing.start) + _window_lead(capture) - segment.first
        by_symbol = sliding_window_view(segment.sample_gains, size)[starts].mean(axis=1)
        bins = capture.profile.first_bin(channel) + self._shift_bins + np.arange(CARRIERS)
        by_carrier = np.interp(bins, np.arange(size), segment.bin_gains, period=size)
        return by_symbol, by_carrier.astype(np.float32)


def _plain_cut_symbols(
    samples: Samples, start: float, step: float, cycles: float, useful: Samples
) -> None:
    count, size = useful.shape
    windows = sliding_window_view(samples - samples.mean(), size)
    useful[:] = windows[(start + step * np.arange(count)).astype(int)] * plain_ramp(
        size, 0, -cycles
    )


@kernel(_plain_cut_symbols)
def _cut_symbols(
    samples: Samples, start: float, step: float, cycles: float, useful: Samples
) -> None:
    """Each symbol less DC, and less a carrier offset of `cycles` a sample from its own start."""
    real = imag = np.float32(0)
    for n in range(samples.size):
        real += samples[n].real
        imag += samples[n].imag
    dc = np.complex64(complex(real / samples.size, imag / samples.size))
    ramp = np.empty(useful.shape[1], np.complex64)
    fill_ramp(ramp, 1 + 0j, phasor(-cycles))
    for symbol in range(len(useful)):
        at = int(start + symbol * step)
        for n in range(ramp.size):
            useful[symbol, n] = (samples[np.uint64(at + n)] - dc) * ramp[n]


def _plain_cut_channel(
    spectra: Samples, first: int, start: float, step: float, cycles: float, lead: int, grid: Samples
) -> None:
    """Cutting a symbol d samples early turns subcarrier k by -2 pi k d / N, which this undoes.

    It also takes out the phase that the carrier offset had reached at each symbol's start.
    """
    size, bins = spectra.shape[1], first + np.arange(CARRIERS)
    at, early = np.divmod(start + step * np.arange(len(grid))[:, None], 1)
    turns = bins * (early + lead) / size - cycles * at
    grid[:] = spectra[:, bins % size] * np.exp(2j * np.pi * turns)


@kernel(_plain_cut_channel)
def _cut_channel(
    spectra: Samples, first: int, start: float, step: float, cycles: float, lead: int, grid: Samples
) -> None:
    """Each symbol's turns follow from the last one's, by a factor that depends on the gap."""
    size = spectra.shape[1]
    column = first % size
    unwrapped = min(CARRIERS, size - column)
    turns, factors = np.empty(CARRIERS, np.complex64), np.empty(CARRIERS, np.complex64)
    slope, last_gap = (start + lead) / size, 0
    fill_ramp(turns, phasor(slope * first), phasor(slope))
    for symbol in range(len(grid)):
        gap = int(start + (symbol + 1) * step) - int(start + symbol * step)
        if gap != last_gap:
            slope, last_gap = (step - gap) / size, gap
            fill_ramp(factors, phasor(slope * first - cycles * gap), phasor(slope))
        for n in range(unwrapped):
            grid[symbol, n] = spectra[symbol, np.uint64(column + n)] * turns[n]
        for n in range(unwrapped, CARRIERS):
            grid[symbol, n] = spectra[symbol, n - unwrapped] * turns[n]
        for n in range(CARRIERS):
            turns[n] *= factors[n]
