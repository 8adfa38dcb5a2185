"""The channel model's settings, from a preset's name and KEY=VALUE changes."""

from collections.abc import Sequence
from dataclasses import fields, replace
from difflib import get_close_matches
from typing import Any

from flowgraphs.channel.settings import ChannelSettings, Echo, preset_named
from fpbs_core.errors import InputError

_SETTINGS = {setting.name: setting for setting in fields(ChannelSettings)}
# Settings that only shape an impairment, and the setting that turns it on.
_SWITCHES = {
    "rician_k_db": "doppler_hz",
    "clock_drift_period_s": "clock_drift_ppm_per_s",
    "phase_noise_bandwidth_hz": "phase_noise_deg",
    "interferer_offset_hz": "interferer_db",
    "interferer_deviation_hz": "interferer_db",
    "neighbour_offset_hz": "neighbour_db",
    "neighbour_deviation_hz": "neighbour_db",
    "impulse_us": "impulse_db",
    "impulse_rate_hz": "impulse_db",
    "burst_us": "burst_db",
    "burst_share": "burst_db",
    "gain_step_interval_s": "gain_step_db",
    "loss_interval_s": "lost_samples",
}


def channel_settings(
    preset: str, snr_db: float | None = None, impair: Sequence[str] | None = None
) -> ChannelSettings:
    """The named preset, changed by each KEY=VALUE of `impair` and by `snr_db` if that is given."""
    named = preset_named(preset)
    changes = dict(map(_parse_change, impair or ()))
    if snr_db is not None:
        if "snr_db" in changes:
            raise InputError("both `snr_db` and `impair` set snr_db: leave one of them out")
        changes["snr_db"] = snr_db
    settings = replace(named, **changes)
    for key, switch in _SWITCHES.items():
        is_shaped = key in changes and changes[key] != _SETTINGS[key].default
        if is_shaped and getattr(settings, switch) == _SETTINGS[switch].default:
            raise InputError(f"{key} does nothing without {switch}: add `impair` {switch}=VALUE")
    return settings


def _parse_change(change: str) -> tuple[str, Any]:
    key, equals, text = (part.strip() for part in change.partition("="))
    if not equals:
        raise InputError(f"`impair` {change!r} has no value: write KEY=VALUE, as in clock_ppm=20")
    key = key.replace("-", "_")
    if key not in _SETTINGS:
        guess = "".join(f" Did you mean {near}?" for near in get_close_matches(key, _SETTINGS, 1))
        raise InputError(f"`impair` has no key {key!r}.{guess} The keys: {', '.join(_SETTINGS)}")
    if text.lower() == "off":
        return key, _SETTINGS[key].default
    if key == "echoes":
        return key, tuple(map(_parse_echo, text.split(",")))
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"`impair` {key} is {text!r}: give a number, or off") from None
    return key, int(number) if _SETTINGS[key].metadata["whole"] and number.is_integer() else number


def _parse_echo(text: str) -> Echo:
    try:
        numbers = [float(part) for part in text.split(":")]
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 3):
        raise InputError(
            f"`impair` echoes has {text!r}: write each echo as DELAY_US:GAIN_DB or "
            "DELAY_US:GAIN_DB:PHASE_DEG, with commas between echoes"
        )
    return Echo(*numbers)
