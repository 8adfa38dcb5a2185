"""What the receiver met on the air and worked around, in words for its user."""

import math

import numpy as np

from flowgraphs.modem.blanking import Bursts
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.excision import Neighbour
from flowgraphs.modem.search import offset_range_hz

# The start or the end of a transmission looks like the edge of a burst, but does so only once.
_LEAST_EDGES = 3
# A neighbour that swings out of its notch is blanked, for less than this share of the time.
_STRAY_SHARE = 1e-3


class Conditions:
    """Totals over a run.

    `image_power` is over the signal's, and 0 unless it was corrected. `echo_delay` is over the
    FFT's length, and 0 unless such an echo was fitted.
    """

    def __init__(self, capture: CaptureFormat, carrier_hz: float | None) -> None:
        self.image_power = self.echo_delay = 0.0
        self._capture, self._carrier_hz = capture, carrier_hz
        self._offset_hz, self._is_mirrored = 0.0, False
        self._neighbour: Neighbour | None = None
        self._bursts = self._whole_bursts = self._blanked_samples = self._watched_samples = 0
        self._blanked_energy = 0.0

    def add_lock(self, offset_hz: float, is_mirrored: bool) -> None:
        self._offset_hz = max(self._offset_hz, offset_hz, key=abs)
        self._is_mirrored |= is_mirrored

    def add_neighbours(self, neighbours: list[Neighbour]) -> None:
        for neighbour in neighbours:
            if self._neighbour is None or neighbour.power > self._neighbour.power:
                self._neighbour = neighbour

    def add_bursts(self, bursts: Bursts | None, watched_samples: int) -> None:
        self._watched_samples += watched_samples
        if bursts:
            self._blanked_energy += float(np.sum(bursts.lengths * bursts.powers))
            self._blanked_samples += int(bursts.lengths.sum())
            self._bursts += len(bursts.lengths)
            self._whole_bursts += np.count_nonzero(bursts.is_whole)

    def sentences(self) -> list[str]:
        """One for each condition, with its size and its cure."""
        found = (
            self._burst_words(),
            self._neighbour_words(),
            self._offset_words(),
            self._mirror_words(),
            self._image_words(),
            self._echo_words(),
        )
        return [sentence for sentence in found if sentence]

    def _burst_words(self) -> str | None:
        if not self._whole_bursts and self._bursts < _LEAST_EDGES:
            return None
        share = self._blanked_samples / self._watched_samples
        if self._neighbour and share < _STRAY_SHARE:
            return None
        length_s = self._blanked_samples / self._bursts / self._capture.sample_rate
        return (
            f"Impulses or bursts of interference, {_us(length_s)} long on average and "
            f"{_db(self._blanked_energy / self._blanked_samples):.0f} dB above the signal, were "
            f"blanked for {_rounded(100 * share)}% of the time while they lasted: move the antenna "
            "away from their source, try another `frequency`, and keep automatic gain control off."
        )

    def _neighbour_words(self) -> str | None:
        if (neighbour := self._neighbour) is None:
            return None
        level_db = _db(neighbour.power)
        return (
            f"A neighbouring signal, {abs(level_db):.0f} dB "
            f"{'stronger' if level_db > 0 else 'weaker'} than ours and {_from(neighbour.hz)} our "
            "carrier, was filtered out: if its interference costs packets, move `frequency` away "
            "from it, or put a band-pass filter before the radio."
        )

    def _offset_words(self) -> str | None:
        if abs(self._offset_hz) <= offset_range_hz(self._capture):
            return None
        carrier_hz = self._carrier_hz
        share = f" ({1e6 * abs(self._offset_hz) / carrier_hz:.0f} ppm)" if carrier_hz else ""
        return (
            f"The carrier offset is large: the station is {_from(self._offset_hz)} the expected "
            f"carrier{share}, where the radio's filter may cut an outer channel. "
            "Check `frequency`, or calibrate with `ppm`."
        )

    def _mirror_words(self) -> str | None:
        if not self._is_mirrored:
            return None
        return (
            "The spectrum is mirrored, so the receiver swapped I and Q back: "
            "check their order in the recording, or in the radio at either end."
        )

    def _image_words(self) -> str | None:
        if not self.image_power:
            return None
        return (
            f"The radio's IQ imbalance puts an image {-_db(self.image_power):.0f} dB under the "
            "signal, which the receiver corrected: to avoid it, calibrate the radio, "
            "or move the image out of the band with `tune_offset`."
        )

    def _echo_words(self) -> str | None:
        if not self.echo_delay:
            return None
        capture = self._capture
        return (
            f"An echo about {_us(self.echo_delay / capture.profile.subcarrier_hz)} from the main "
            f"path lies beyond the prefix of {_us(capture.prefix_samples / capture.sample_rate)}, "
            "and lowers the SNR: move an antenna, or lower `sample_rate` at both ends."
        )


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio)


def _rounded(value: float) -> str:
    """To two figures, with no exponent."""
    return np.format_float_positional(value, precision=2, fractional=False, trim="-")


def _us(seconds: float) -> str:
    return f"{_rounded(seconds * 1e6)} µs"


def _from(hz: float) -> str:
    return f"{abs(hz) / 1e3:,.0f} kHz {'above' if hz > 0 else 'below'}"
