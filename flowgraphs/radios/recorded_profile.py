"""A station's profile, as far as a recording tells it: by its metadata, or by its samples."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flowgraphs.profile import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, Profile
from flowgraphs.radios.recordings.describing import describe
from flowgraphs.radios.recordings.reader import excerpts
from flowgraphs.radios.recordings.recording import Recording
from flowgraphs.radios.settings import RadioSettings

_PROBE_SAMPLES = 2**20


def profile_for(radio: RadioSettings, asked: dict[str, Any]) -> Profile:
    """A receiver's profile. The settings `asked` for outrank those of a recording."""
    if not radio.is_recording:
        return Profile(**asked)
    recording = describe(radio)
    known = recording.profile | asked
    profile = Profile(**known)
    if "sample_rate" not in known and (file_rate := recording.rate):
        profile = replace(profile, sample_rate=station_rate(recording, file_rate, profile))
    return profile


def station_rate(recording: Recording, file_rate: float, profile: Profile) -> float:
    """The file's own rate or the profile's: whichever puts the cyclic prefix where it is seen.

    A prefix repeats one FFT length later, so the samples correlate at that lag.
    """
    if file_rate == profile.sample_rate or not MIN_SAMPLE_RATE <= file_rate <= MAX_SAMPLE_RATE:
        return profile.sample_rate
    samples = _middle(recording)

    def likeness(rate: float) -> float:
        lag = round(profile.fft_size * file_rate / rate)
        return float(abs(np.vdot(samples[:-lag], samples[lag:]))) if lag < len(samples) else 0.0

    return max((profile.sample_rate, file_rate), key=likeness)


def _middle(recording: Recording) -> NDArray[np.complex128]:
    """Some samples without their DC. A capture often starts before the station does."""
    if not (stretches := excerpts(recording, 1, _PROBE_SAMPLES)):
        return np.zeros(0, np.complex128)
    parts = stretches[0].view(np.float32)
    values = np.where(np.isfinite(parts), parts, 0).astype(np.float64).view(np.complex128)
    return values - values.mean()
