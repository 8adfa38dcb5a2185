"""The signal's dimensions in a receiver's samples, which may span less than the station's."""

from dataclasses import dataclass
from functools import cached_property

from flowgraphs.profile import BAND_BINS, CARRIERS, Profile

_NARROW_FFT_SIZE = 128


@dataclass(frozen=True)
class CaptureFormat:
    """A capture `fft_size` subcarriers wide of the signal that `profile` describes."""

    profile: Profile
    fft_size: int

    @classmethod
    def wide(cls, profile: Profile) -> "CaptureFormat":
        """All channels, at the station's own sample rate."""
        return cls(profile, profile.fft_size)

    @classmethod
    def narrow(cls, profile: Profile) -> "CaptureFormat":
        """One channel, with room for a carrier offset and for tuning off centre."""
        return cls(profile, _NARROW_FFT_SIZE)

    @cached_property
    def sample_rate(self) -> float:
        return self.profile.subcarrier_hz * self.fft_size

    @cached_property
    def prefix_samples(self) -> int:
        return self.profile.prefix_samples * self.fft_size // self.profile.fft_size

    @cached_property
    def symbol_samples(self) -> int:
        return self.profile.symbol_samples * self.fft_size // self.profile.fft_size

    @cached_property
    def lead_samples(self) -> int:
        """From a symbol's start to the end of its prefix."""
        return self.symbol_samples - self.fft_size

    def centre_hz(self, channel: int) -> float:
        """The channel's middle subcarrier, relative to the station's carrier."""
        return (self.profile.first_bin(channel) + CARRIERS // 2) * self.profile.subcarrier_hz

    def covers(self, channel: int, tuned_hz: float) -> bool:
        """Whether a capture centred `tuned_hz` from the carrier holds the whole channel."""
        room_hz = (self.fft_size - BAND_BINS) / 2 * self.profile.subcarrier_hz
        return abs(self.centre_hz(channel) - tuned_hz) <= room_hz
