"""Says what was on the air while the search found nothing."""

import math

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.modem.fftw import transform_rows

_BINS = 128
# Radios' filters fall away towards the edges of the band, which must not pass for a signal.
_INNER = slice(_BINS // 8, -_BINS // 8)
_SILENT_POWER = 1e-12
_CLIPPED_SHARE = 0.02
_SIGNAL_OVER_FLOOR = 3.0
_BURST_OVER_FLOOR = 3.0
# Observations fade over about this many blocks, so that they follow a change of gain.
_MEMORY_BLOCKS = 50
# Looking costs nearly as much as searching, so in a long search most blocks are passed over.
_FIRST_BLOCKS, _LATER_STRIDE = 30, 7


class Observations:
    """Running averages over the blocks that were searched."""

    def __init__(self) -> None:
        self.faint_slots = 0
        self.unreadable: str | None = None
        self._offered = self._blocks = 0
        self._spectrum = np.zeros(_BINS)
        self._clipped = self._bursts = 0.0

    def add_block(self, block: Samples) -> None:
        self._offered += 1
        if self._blocks >= _FIRST_BLOCKS and self._offered % _LATER_STRIDE:
            return
        self._blocks += 1
        weight = 1 / min(self._blocks, _MEMORY_BLOCKS)
        rows = (block - block.mean())[: len(block) // _BINS * _BINS].reshape(-1, _BINS)
        power = np.abs(transform_rows(rows) / _BINS) ** 2
        self._spectrum += weight * (np.fft.fftshift(power.mean(axis=0)) - self._spectrum)
        levels = power.sum(axis=1)
        is_bursty = levels.max() > _BURST_OVER_FLOOR * np.median(levels)
        self._bursts += weight * (is_bursty - self._bursts)
        # Full scale is 1, and an 8-bit radio's highest code is 127/128 of it.
        sizes = np.abs(block.view(np.float32))
        at_rail = np.count_nonzero(sizes >= 0.99 * sizes.max()) if sizes.max() > 0.98 else 0
        self._clipped += weight * (at_rail / len(sizes) - self._clipped)

    def diagnose(self) -> tuple[str, str]:
        """One word for what was seen, and a sentence with the cure."""
        power = float(self._spectrum.sum())
        if self.unreadable:
            return "newer", f"{self.unreadable}, which this version cannot read: upgrade it"
        if not self._blocks:
            return "nothing", "too few samples arrived to search: check the radio or the recording"
        if power < _SILENT_POWER:
            return "silence", "the samples are silent: check that the station and the radio are on"
        level = f"{10 * math.log10(power):.0f} dBFS"
        if self._clipped > _CLIPPED_SHARE:
            return "clipping", (
                f"{self._clipped:.0%} of the samples are clipping: "
                "lower the receive gain, or add an attenuator"
            )
        if self.faint_slots > 1:
            return "faint", (
                f"our signal is there, at {level}, but too weak or distorted to read: "
                "raise the gain or the station's power. If it is strong, check the frequency, "
                "and that both ends have the same number of channels"
            )
        inner = self._spectrum[_INNER]
        if inner.max() > _SIGNAL_OVER_FLOOR * np.percentile(inner, 5) or self._bursts > 0.1:
            return "foreign", (
                f"there is a signal, at {level}, that is not ours: check the frequency, "
                "and that both ends have the same sample rate and number of channels"
            )
        return "noise", (
            f"there is only noise, at {level}: check the frequency, the gains and the antenna"
        )
