"""The part of the spectrum that a radio must carry."""

from dataclasses import dataclass

from flowgraphs.modem.capture_format import Geometry
from flowgraphs.profile import BAND_BINS


@dataclass(frozen=True)
class Capture:
    """The modem's samples come at `sample_rate`, and need `width_hz` around their centre."""

    sample_rate: float
    width_hz: float

    @classmethod
    def of(cls, geometry: Geometry) -> "Capture":
        """Every channel around the carrier, or one channel that lies just above the centre."""
        profile = geometry.profile
        edge_hz = max(-profile.band_hz(0)[0], profile.band_hz(profile.channels)[1])
        if geometry != Geometry.wide(profile):
            edge_hz = BAND_BINS * profile.subcarrier_hz
        return cls(geometry.sample_rate, 2 * edge_hz)
