"""Checks the settings against a device's limits, applies them, and reads them back."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flowgraphs.radios.devices.device import Device
from flowgraphs.radios.devices.gains import plan_gains
from flowgraphs.radios.devices.limits import Span, described, least
from flowgraphs.radios.devices.rates import set_rate
from flowgraphs.radios.passband import Passband
from flowgraphs.radios.settings import End, RadioSettings, hz, rate
from fpbs_core.errors import InputError, RadioError

# Of the device's rate: what a signal may fill if we are to move it off centre unasked.
_CLEAN_BAND = 0.8
_MAX_TUNING_ERROR_HZ = 1e3


@dataclass(frozen=True)
class Actual:
    """What the device says that it is set to. `frequency` is the carrier, as the user counts it."""

    device: str
    frequency: float
    device_rate: float
    tune_offset: float
    bandwidth: float | None
    gain: dict[str, float]
    antenna: str
    antenna_power: bool
    clock_source: str | None
    ppm: float

    def __str__(self) -> str:
        gains = ", ".join(f"{stage} {level:g} dB" for stage, level in self.gain.items())
        parts = [
            hz(self.frequency),
            rate(self.device_rate),
            f"oscillator {hz(self.tune_offset)} off centre" if self.tune_offset else "",
            f"filter {hz(self.bandwidth)}" if self.bandwidth else "",
            gains,
            f"port {self.antenna}" if self.antenna else "",
            "antenna power on" if self.antenna_power else "",
        ]
        return f"{self.device}: {', '.join(filter(None, parts))}."


class Tuning:
    """Puts a frequency at the centre of the modem's samples, allowing for offset and ppm."""

    def __init__(self, device: Device, offset_hz: float, ppm: float) -> None:
        self._device = device
        self._clock = 1 + ppm * 1e-6
        self._oscillator_hz = offset_hz if device.own_tuner else 0.0
        # What our own blocks must shift by.
        self.shift_hz = offset_hz - self._oscillator_hz
        self.hops_digitally = False

    def reaches(self, centre_hz: float) -> bool:
        oscillator_hz = centre_hz + self.shift_hz + self._oscillator_hz
        return any(span.low <= oscillator_hz <= span.high for span in self._device.frequencies())

    def require(self, centre_hz: float) -> None:
        if not self.reaches(centre_hz):
            raise InputError(
                f"the {self._device.title} cannot tune to {hz(centre_hz)}: give a `frequency` "
                f"inside {described(self._device.frequencies())}, as in 915M"
            )

    def tune(self, centre_hz: float) -> float:
        tuned = self._device.tune((centre_hz + self.shift_hz) / self._clock, self._oscillator_hz)
        return tuned * self._clock - self.shift_hz

    def hop(self, centre_hz: float) -> None:
        """Re-tune while samples flow."""
        if self.hops_digitally:
            self._device.shift_to(centre_hz / self._clock)
        else:
            self.tune(centre_hz)


def set_up(
    device: Device, settings: RadioSettings, passband: Passband, end: End, hop_hz: float
) -> tuple[Actual, Tuning]:
    """Gains are raised last, once all else has held. Nothing streams meanwhile.

    `hop_hz` is how far from the carrier a narrow receiver will re-tune, and otherwise 0.
    """
    carrier_hz = settings.frequency or 0.0
    levels = plan_gains(dict(settings.gain), device.gains(), device.title)
    _check_choice("`antenna`", settings.antenna, device.antennas(), device)
    _check_choice("`clock_source`", settings.clock_source, device.clock_sources(), device)
    clock_source = settings.clock_source and device.set_clock_source(settings.clock_source)
    offset_hz = settings.tune_offset or 0.0
    shifted_hz = 0.0 if device.own_tuner else 2 * abs(offset_hz)
    # An R820T tunes again whenever its rate or its filter is set, and cannot lock at 0 Hz.
    tuning = Tuning(device, offset_hz, settings.ppm)
    tuning.require(carrier_hz)
    tuning.tune(carrier_hz)
    device_rate = set_rate(device, settings, passband, passband.width_hz + shifted_hz)
    if settings.tune_offset is None and end == "rx" and device.family.has_dc_spike:
        offset_hz = _clear_of_dc(passband, device_rate)
    tuning = Tuning(device, offset_hz, settings.ppm)
    tuning.require(carrier_hz)
    needed_hz = passband.width_hz + 2 * abs(offset_hz)
    if hop_hz and _holds_hops(device, settings, needed_hz + 2 * hop_hz):
        tuning.hops_digitally = True
        needed_hz += 2 * hop_hz
    # After the rate, since setting that resets a HackRF's filter.
    bandwidth = _set_bandwidth(device, settings, needed_hz, device_rate)
    tuned_hz = tuning.tune(carrier_hz)
    if abs(tuned_hz - carrier_hz) > _MAX_TUNING_ERROR_HZ:
        raise RadioError(
            f"the {device.title} tuned to {hz(tuned_hz)} when asked for {hz(carrier_hz)}: "
            "choose another `frequency`, or a smaller `tune_offset`"
        )
    antenna = device.set_antenna(settings.antenna)
    device.set_antenna_power(settings.antenna_power)
    gains = {stage or "gain": device.set_gain(stage, level) for stage, level in levels.items()}
    actual = Actual(
        device.title,
        round(tuned_hz),
        device_rate,
        offset_hz,
        bandwidth,
        gains,
        antenna,
        settings.antenna_power,
        clock_source,
        settings.ppm,
    )
    return actual, tuning


def _holds_hops(device: Device, settings: RadioSettings, width_hz: float) -> bool:
    """Whether the filter and the down-converter reach every hop from one oscillator frequency."""
    filter_hz = settings.bandwidth or max((span.high for span in device.bandwidths()), default=0)
    return width_hz <= min(filter_hz, 2 * device.shift_range_hz())


def _check_choice(option: str, name: str | None, choices: Sequence[str], device: Device) -> None:
    if name is not None and name not in choices:
        cure = f"choose from {', '.join(choices)}" if choices else "leave it out"
        raise InputError(f"the {device.title} has no {option} {name!r}: {cure}")


def _clear_of_dc(passband: Passband, device_rate: float) -> float:
    """An offset that leaves the spike and the mirror image outside the signal, if one fits.

    Only a receiver does this unasked: a transmitter would leak outside its own band.
    """
    offset_hz = passband.sample_rate * 5 / 8
    return offset_hz if passband.width_hz + 2 * offset_hz <= _CLEAN_BAND * device_rate else 0.0


def _set_bandwidth(
    device: Device, settings: RadioSettings, needed_hz: float, device_rate: float
) -> float | None:
    spans: Sequence[Span] = [span for span in device.bandwidths() if span.high > 0]
    asked = settings.bandwidth
    if asked is None:
        if not spans:
            return None
        # A filter is 3 dB down at its nominal edge, so leave a margin where the rate allows.
        wanted_hz = max(needed_hz, min(needed_hz / _CLEAN_BAND, device_rate))
        asked = least(spans, wanted_hz) or max(span.high for span in spans)
    elif not any(span.holds(asked) for span in spans):
        near = least(spans, max(asked, needed_hz))
        cure = f"give {hz(near)}" if near else "leave `bandwidth` out"
        raise InputError(f"the {device.title} has no filter of {hz(asked)}: {cure}")
    actual_hz = device.set_bandwidth(asked)
    if actual_hz < needed_hz and not math.isclose(actual_hz, needed_hz):
        raise InputError(
            f"a filter of {hz(actual_hz)} would cut the signal, which needs {hz(needed_hz)}: "
            "widen `bandwidth`, or lower `sample_rate` or `tune_offset`"
        )
    return actual_hz
