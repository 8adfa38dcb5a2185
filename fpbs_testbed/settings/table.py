"""Every setting of a radio or a profile, once: for the command line and for settings files."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flowgraphs.radios.settings import FORMS, OVERALL, End
from fpbs_core.errors import InputError

_SCALES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


@dataclass(frozen=True)
class Setting:
    """`parse` reads the text of a value, and is None for a flag."""

    name: str
    parse: Callable[[str], Any] | None
    metavar: str | None
    help: str
    ends: tuple[End, ...] = ("tx", "rx")


def parse_hz(text: str) -> float:
    """Read `2e6`, `2M`, `915 MHz` and the like."""
    match = re.fullmatch(r"\s*([-+0-9.eE]+)\s*([kKMG]?)(?:Hz|S/s|sps)?\s*", str(text))
    try:
        value = float(match[1]) * _SCALES[match[2]] if match else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{text!r} is not a number of hertz: write it as 2e6 or 2M")
    return value


def parse_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{text!r} is not a number: write it as 12 or -0.5")
    return value


def parse_whole(text: str) -> int:
    if not re.fullmatch(r"\s*[-+]?[0-9]{1,9}\s*", text):
        raise InputError(f"{text!r} is not a whole number")
    return int(text)


def parse_gains(text: str) -> tuple[tuple[str, float], ...]:
    """Read `30`, or `LNA=16,VGA=20`."""
    gains: dict[str, float] = {}
    for part in text.split(","):
        stage, _, level = (word.strip() for word in part.rpartition("="))
        if stage.upper() in gains:
            raise InputError(f"{text!r} sets one gain twice: write 30.5 or LNA=16,VGA=20")
        gains[stage.upper()] = parse_number(level.removesuffix("dB"))
    if OVERALL in gains and len(gains) > 1:
        raise InputError(f"{text!r} has a gain with no stage: name each, as in VGA=20")
    return tuple(gains.items())


PROFILE_SETTINGS = (
    Setting("channels", parse_whole, "N", "|C|, the number of data channels. Default: 6."),
    Setting("sample_rate", parse_hz, "HZ", "The station's rate, as 2e6 or 2M. Default: 2M."),
    Setting("item_bytes", parse_whole, "N", "Bytes that one slot carries. Default: 256."),
    Setting(
        "mode",
        str,
        "MODE",
        "bpsk, qpsk, 16qam or 64qam, then -1/2 or -3/4, and -conv for the K=7 code in place of "
        "LDPC. Default: qpsk-1/2. A receiver learns it from the air.",
    ),
    Setting("switch_delay", parse_whole, "N", "Slots lost to each switch. Default: 1."),
)

RADIO_SETTINGS = (
    Setting("radio", str, "RADIO", f"{FORMS}."),
    Setting("frequency", parse_hz, "HZ", "The carrier, as 915e6 or 915M. There is no default."),
    Setting("gain", parse_gains, "DB", "As 30, or by stage as LNA=16,VGA=20. Default: the lowest."),
    Setting("antenna", str, "NAME", "The device's port, as TX/RX or RX2."),
    Setting("antenna_power", None, None, "Put DC on the antenna port, for an active antenna."),
    Setting("bandwidth", parse_hz, "HZ", "The analogue filter. Default: just wide enough."),
    Setting("clock_source", str, "NAME", "The frequency reference, as external or gpsdo."),
    Setting("ppm", parse_number, "PPM", "How fast the device's clock runs, to be corrected."),
    Setting("tune_offset", parse_hz, "HZ", "How far above the carrier the oscillator sits."),
    Setting("device_rate", parse_hz, "HZ", "The device's or the file's rate, if it differs."),
    Setting(
        "sample_format", str, "NAME", "Of bare samples: cf32, ci16, ci8, cu8 or another.", ("rx",)
    ),
    Setting("stall_seconds", parse_number, "S", "Give up on a device silent so long. Default: 3."),
    Setting("narrow", None, None, "Capture one channel, and re-tune for each switch.", ("rx",)),
    Setting("record", str, "STEM", "Also save the samples, as SigMF."),
    Setting("replace_recording", None, None, "Let a recording replace a capture of its name."),
    Setting("allow_remote", None, None, "Let sockets bind to any address, with no keys.", ("tx",)),
    Setting("keys", Path, "FOLDER", "CURVE keys for the sockets, from fpbs keys."),
)

UPLINK_SETTINGS = (
    Setting("uplink_radio", str, "RADIO", "Requests go by this radio, in the forms of --radio."),
    Setting("uplink_frequency", parse_hz, "HZ", "The uplink's carrier. There is no default."),
    Setting("uplink_gain", parse_gains, "DB", "The uplink radio's gain. Default: the lowest."),
    Setting(
        "duty_cycle",
        parse_number,
        "SHARE",
        "The most of the time that bursts may take. A device's default: 0.01.",
        ("rx",),
    ),
)
