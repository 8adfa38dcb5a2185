"""The part of the spectrum that a radio must carry."""

from dataclasses import dataclass

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.profile import BAND_BINS


@dataclass(frozen=True)
class Passband:
    """The modem's samples come at `sample_rate`, and need `width_hz` around their centre."""

    sample_rate: float
    width_hz: float

    @classmethod
    def of(cls, capture: CaptureFormat) -> "Passband":
        """Every channel around the carrier, or one channel that lies just above the centre."""
        profile = capture.profile
        edge_hz = max(-profile.band_hz(0)[0], profile.band_hz(profile.channels)[1])
        if capture != CaptureFormat.wide(profile):
            edge_hz = BAND_BINS * profile.subcarrier_hz
        return cls(capture.sample_rate, 2 * edge_hz)
