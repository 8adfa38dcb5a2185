"""Keeps slot timing, sampling clock and carrier offset from one slot to the next."""

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.spectra import Timing

_CLOCK_SPREAD = 60e-6  # before anything is measured
_CLOCK_LIMIT = 500e-6
_CLOCK_WANDER = 0.3e-6  # in a slot
# Echoes shift the delay that each channel sees, so a measurement is trusted only to about this
# share of the prefix, however high the SNR.
_DELAY_SPREAD = 0.05
_JUMP_SIGMAS = 4.0
_LEAST_CARRIER_GAIN = 0.25


class Tracker:
    """A Kalman filter on a slot's start and stretch, and a first-order loop on the carrier.

    Its own units are samples and samples a slot.
    """

    def __init__(self, capture: CaptureFormat, timing: Timing, symbols: int) -> None:
        self.symbols = symbols
        self.slot_samples = symbols * capture.symbol_samples
        self._start, self._offset_hz = timing.start, timing.offset_hz
        self._drift = timing.stretch * self.slot_samples
        self._noise = (_DELAY_SPREAD * capture.prefix_samples) ** 2
        self._start_var, self._covariance = self._noise, 0.0
        self._drift_var = (_CLOCK_SPREAD * self.slot_samples) ** 2
        self._measurements = 0

    @property
    def timing(self) -> Timing:
        return Timing(self._start, self._drift / self.slot_samples, self._offset_hz)

    def correct(self, late_samples: float, offset_error_hz: float) -> None:
        """Take in the errors of `timing`, as measured over the whole of the current slot."""
        self._measurements += 1
        self._offset_hz += offset_error_hz * max(1 / self._measurements, _LEAST_CARRIER_GAIN)
        # The measurement holds for the middle of the slot: start + drift / 2.
        with_start = self._start_var + self._covariance / 2
        with_drift = self._covariance + self._drift_var / 2
        spread = with_start + with_drift / 2 + self._noise
        if late_samples**2 > _JUMP_SIGMAS**2 * spread:
            # A few samples were lost, or another path took over. The clock is not to blame,
            # unless it keeps happening.
            self._start += late_samples
            self._start_var += self._noise
            self._drift_var += self._noise / 4
            return
        limit = _CLOCK_LIMIT * self.slot_samples
        self._start += late_samples * with_start / spread
        self._drift = min(max(self._drift + late_samples * with_drift / spread, -limit), limit)
        self._start_var -= with_start**2 / spread
        self._covariance -= with_start * with_drift / spread
        self._drift_var -= with_drift**2 / spread

    def advance(self) -> None:
        """Move on to the next slot."""
        self._start += self.slot_samples + self._drift
        self._start_var += 2 * self._covariance + self._drift_var + self._noise / 100
        self._covariance += self._drift_var
        self._drift_var += (_CLOCK_WANDER * self.slot_samples) ** 2
