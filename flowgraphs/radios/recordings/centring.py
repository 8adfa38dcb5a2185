"""Where the carrier lies in each segment of a recording, and the shift that centres it."""

import math
from functools import lru_cache

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.radios.recordings.recording import Recording
from flowgraphs.radios.settings import RadioSettings, hz, rate
from fpbs_core.errors import InputError

_TABLE_SAMPLES = 2**14


class Centring:
    """Moves the carrier to 0 Hz, and silences the segments that were tuned away from the signal.

    `offsets_hz` says how far above the carrier each segment is centred. Without `frequency`, the
    carrier is taken to be where the recording begins. A narrow recording is left on its channels.
    """

    def __init__(
        self, recording: Recording, settings: RadioSettings, file_rate: float, width_hz: float
    ) -> None:
        segments = recording.segments
        # A centre of 0 or less is relative to a carrier that the recording does not state.
        first_hz = max(recording.narrow_carrier_hz or segments[0].centre_hz or 0.0, 0.0)
        offset_hz = settings.tune_offset or 0.0
        if settings.tune_offset is None and settings.frequency and first_hz:
            offset_hz = first_hz - settings.frequency
        self.carrier_hz = settings.frequency or (first_hz - offset_hz if first_hz else None)
        if settings.ppm:
            if not self.carrier_hz:
                raise InputError("`ppm` needs the carrier to work on: give `frequency` too")
            offset_hz += self.carrier_hz * settings.ppm * 1e-6
        moves_hz = [(part.centre_hz or 0.0) - (segments[0].centre_hz or 0.0) for part in segments]
        if recording.narrow_carrier_hz:
            moves_hz = [0.0] * len(segments)
        self.offsets_hz = [offset_hz + move for move in moves_hz]
        self._holds_signal = [abs(each) < (file_rate + width_hz) / 2 for each in self.offsets_hz]
        if not any(self._holds_signal):
            raise InputError(
                f"{settings.radio} is centred {hz(min(self.offsets_hz, key=abs))} from the "
                f"carrier, and at {rate(file_rate)} holds none of the signal: "
                "correct `frequency` or `tune_offset`"
            )
        self.notes = []
        if any(moves_hz) and self.carrier_hz and not settings.frequency:
            self.notes.append(
                f"The recording changes frequency. If the carrier is not {hz(self.carrier_hz)}, "
                "give `frequency`."
            )
        if away := self._holds_signal.count(False):
            self.notes.append(
                f"Capture segments tuned away from the signal: {away:,} of {len(segments):,}. "
                "They are replayed as silence."
            )
        self._starts = [part.start_sample for part in segments]
        self._steps = [each / file_rate for each in self.offsets_hz]
        # In turns, at the start of each segment, so that the phase never jumps.
        self._phases = np.cumsum([0, *(np.diff(self._starts) * self._steps[:-1] % 1)])

    def apply(self, samples: Samples, position: int, segment: int) -> None:
        """Change in place the samples from `position` on. How they were cut makes no difference."""
        step, phase = self._steps[segment], self._phases[segment]
        if not self._holds_signal[segment]:
            samples[:] = 0
        elif step or phase:
            at = position - self._starts[segment]
            while len(samples):
                within = at % _TABLE_SAMPLES
                piece, samples = np.split(samples, [_TABLE_SAMPLES - within])
                with np.errstate(all="ignore"):
                    piece *= _tone(step)[within : within + len(piece)]
                    piece *= np.complex64(np.exp(1j * math.tau * (phase + (at - within) * step)))
                at += len(piece)


@lru_cache(maxsize=32)
def _tone(turns_per_sample: float) -> Samples:
    return np.exp(1j * math.tau * turns_per_sample * np.arange(_TABLE_SAMPLES)).astype(np.complex64)
