"""The spectrum of a sample of a stream: a whole run's mean, and the latest for a waterfall."""

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Samples
from flowgraphs.runtime.blocks import Buffers, GuardedBlock

_BINS = 1024
_STRIDE = 16 * _BINS
_GLIMPSE_BINS = 256
_GLIMPSE_SAMPLES = 32 * _GLIMPSE_BINS


class SpectrumProbe(GuardedBlock):
    """Complex samples in. It transforms one block in sixteen, so it costs next to nothing."""

    def __init__(self, sample_rate: float) -> None:
        super().__init__("spectrum", [np.complex64], None)
        self._sample_rate = sample_rate
        self._mean = _MeanSpectrum(_BINS)
        self._skip = 0

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [_BINS]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, at = inputs[0], self._skip
        while at + _BINS <= len(samples):
            self._mean.add(samples[at : at + _BINS])
            at += _STRIDE
        self.consume(0, min(at, len(samples)))
        self._skip = max(at - len(samples), 0)
        return 0

    def rows(self) -> list[tuple[float, float]]:
        """(Hz from the carrier, dB), or none before the first block."""
        offsets_hz = np.fft.fftshift(np.fft.fftfreq(_BINS, 1 / self._sample_rate))
        return list(zip(offsets_hz.tolist(), self._mean.power_db().tolist(), strict=False))


class Glimpse:
    """A block offers it all its samples, and it copies a few each time that it has been read.

    A probe would be one more thread to wake for every buffer. This costs nothing while unread.
    """

    def __init__(self) -> None:
        self._samples: Samples | None = None
        self._latest: tuple[int, list[float]] = 0, []

    def offer(self, samples: Samples) -> None:
        if self._samples is None and len(samples) >= _GLIMPSE_BINS:
            self._samples = samples[-_GLIMPSE_SAMPLES:].copy()

    def spectrum(self) -> tuple[int, list[float]]:
        """The count of spectra so far, and the last: in dB, from the lowest frequency up."""
        if (samples := self._samples) is not None:
            mean, self._samples = _MeanSpectrum(_GLIMPSE_BINS), None
            mean.add(samples)
            self._latest = self._latest[0] + 1, mean.power_db().round(1).tolist()
        return self._latest


class _MeanSpectrum:
    """Scaled so that the mean over the bins is the mean power."""

    def __init__(self, bins: int) -> None:
        self._window = np.hanning(bins)
        self._power = np.zeros(bins)
        self._blocks = 0

    def add(self, samples: Samples) -> None:
        """Take each whole block of finite samples."""
        bins = len(self._window)
        blocks = samples[: len(samples) // bins * bins].reshape(-1, bins)
        blocks = blocks[np.isfinite(blocks).all(axis=1)]
        self._power += (np.abs(np.fft.fft(blocks * self._window)) ** 2).sum(axis=0)
        self._blocks += len(blocks)

    def power_db(self) -> NDArray[np.float64]:
        if not self._blocks:
            return np.empty(0)
        power = np.fft.fftshift(self._power) / (self._blocks * (self._window**2).sum())
        return 10 * np.log10(power + 1e-20)
