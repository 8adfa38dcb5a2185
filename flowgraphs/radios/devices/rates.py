"""Chooses the rate at which a device runs."""

import math

from flowgraphs.radios.devices.device import Device
from flowgraphs.radios.devices.limits import described, least
from flowgraphs.radios.passband import Passband
from flowgraphs.radios.settings import RadioSettings, rate
from fpbs_core.errors import InputError

# Of the device's rate: the most that the signal may fill.
_USABLE_BAND = 0.9


def set_rate(device: Device, settings: RadioSettings, passband: Passband, width_hz: float) -> float:
    """Set a rate that holds `width_hz`, and return the one that the device really took."""
    needed = width_hz / _USABLE_BAND
    asked = settings.device_rate or _best_rate(device, passband, needed)
    if asked is None:
        raise InputError(
            f"the signal needs {rate(round(needed))}, and the {device.title} is safe up to "
            f"{rate(_top_rate(device))}: lower `sample_rate` at both ends, or receive with `narrow`"
        )
    if not any(span.holds(asked) for span in device.rates()):
        raise InputError(
            f"the {device.title} cannot run at {rate(asked)}: give a `device_rate` of "
            f"{described(device.rates(), 'S/s')}"
        )
    actual = device.set_rate(asked)
    # A device rounds to the nearest rate that it has, so the next one up may still serve.
    for factor in () if settings.device_rate else (1.15, 1.5):
        if actual < needed and (higher := least(device.rates(), asked * factor)):
            actual = device.set_rate(higher)
    if settings.device_rate and not math.isclose(actual, asked, rel_tol=1e-6):
        raise InputError(
            f"the {device.title} set {rate(actual)} when asked for {rate(asked)}: "
            f"give `device_rate` {actual:.10g}, or leave it out"
        )
    if actual < needed:
        cure = "raise `device_rate`" if settings.device_rate else "receive with `narrow`"
        raise InputError(
            f"the {device.title} set {rate(actual)} when asked for {rate(asked)}, and the signal "
            f"needs {rate(round(needed))}: lower `sample_rate` at both ends, or {cure}"
        )
    return actual


def _top_rate(device: Device) -> float:
    return min(device.family.good_rates.high, max(span.high for span in device.rates()))


def _best_rate(device: Device, passband: Passband, needed: float) -> float | None:
    """A whole multiple of the modem's rate is cheapest to resample, so it comes first."""
    family, spans, top = device.family, device.rates(), _top_rate(device)
    lowest = max(needed, family.good_rates.low, passband.sample_rate * family.headroom)
    multiple = passband.sample_rate * math.ceil(lowest / passband.sample_rate - 1e-9)
    choices = [
        multiple if multiple <= 1.5 * lowest and least(spans, multiple) == multiple else None,
        least(spans, lowest),
        least(spans, max(needed, passband.sample_rate)),
        top,
    ]
    return next((choice for choice in choices if choice and needed <= choice <= top), None)
