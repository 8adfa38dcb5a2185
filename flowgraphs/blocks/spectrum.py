"""A sink that averages the spectrum of a sample of what it is sent."""

import numpy as np

from flowgraphs.runtime.blocks import Buffers, GuardedBlock

_BINS = 1024
_STRIDE = 16 * _BINS


class SpectrumProbe(GuardedBlock):
    """Complex samples in. It transforms one block in sixteen, so it costs next to nothing."""

    def __init__(self, sample_rate: float) -> None:
        super().__init__("spectrum", [np.complex64], None)
        self._sample_rate = sample_rate
        self._window = np.hanning(_BINS)
        self._power = np.zeros(_BINS)
        self._blocks = self._skip = 0

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [_BINS]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, at = inputs[0], self._skip
        while at + _BINS <= len(samples):
            block = samples[at : at + _BINS]
            if np.isfinite(block).all():
                self._power += np.abs(np.fft.fft(block * self._window)) ** 2
                self._blocks += 1
            at += _STRIDE
        self.consume(0, min(at, len(samples)))
        self._skip = max(at - len(samples), 0)
        return 0

    def rows(self) -> list[tuple[float, float]]:
        """(Hz from the carrier, dB), scaled so that the mean over the bins is the mean power."""
        if not self._blocks:
            return []
        power = np.fft.fftshift(self._power) / (self._blocks * (self._window**2).sum())
        offsets_hz = np.fft.fftshift(np.fft.fftfreq(_BINS, 1 / self._sample_rate))
        return list(zip(offsets_hz.tolist(), (10 * np.log10(power + 1e-20)).tolist(), strict=True))
