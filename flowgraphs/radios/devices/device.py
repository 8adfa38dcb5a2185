"""What gr-uhd and gr-soapy have in common."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from flowgraphs.radios.devices.families import Buffering, Family
from flowgraphs.radios.devices.limits import Span
from fpbs_core.errors import InputError, RadioError

NO_DEVICES = "FPBS_NO_DEVICES"


class Device(Protocol):
    """An open device that is not yet streaming. Each setter returns what it reads back.

    A device with `own_tuner` shifts the signal off its oscillator itself. One with `timestamps`
    reports its underruns, and tags its samples with the time. `warnings` are for the user.
    A transmitter holds up to `queue_samples` that it has not yet sent, if that is known.
    """

    block: Any
    family: Family
    title: str
    own_tuner: bool
    timestamps: bool
    buffering: Buffering | None
    queue_samples: int | None
    warnings: list[str]

    def rates(self) -> Sequence[Span]: ...
    def frequencies(self) -> Sequence[Span]: ...
    def bandwidths(self) -> Sequence[Span]: ...
    def gains(self) -> Mapping[str, Span]: ...
    def antennas(self) -> Sequence[str]: ...
    def clock_sources(self) -> Sequence[str]: ...

    def set_rate(self, rate: float) -> float: ...
    def set_bandwidth(self, width_hz: float) -> float: ...
    def set_gain(self, stage: str, gain_db: float) -> float: ...
    def set_antenna(self, name: str | None) -> str: ...
    def set_clock_source(self, name: str) -> str: ...
    def set_antenna_power(self, on: bool) -> None: ...

    def tune(self, centre_hz: float, oscillator_offset_hz: float = 0.0) -> float:
        """Put `centre_hz` at the middle of the samples."""

    def shift_range_hz(self) -> float:
        """How far from its oscillator `shift_to` reaches, at the rate that is set."""

    def shift_to(self, centre_hz: float) -> None:
        """As `tune`, but in the device's digital down-converter: the oscillator stays put."""

    def on_streaming(self) -> None:
        """Called once, when samples have begun to flow."""


def require_devices_allowed() -> None:
    if os.environ.get(NO_DEVICES):
        raise RadioError(f"{NO_DEVICES} is set, so no device is opened or looked for: unset it")


def parse_arguments(text: str) -> dict[str, str]:
    """Read `key=value,key=value`. A bare word is a serial number."""
    arguments = {}
    for part in filter(str.strip, text.split(",")):
        key, equals, value = (word.strip() for word in part.partition("="))
        if equals and not key:
            raise InputError(f"{text!r} has a value with no name: write serial=1234, say")
        arguments[key if equals else "serial"] = value if equals else key
    return arguments


def joined(arguments: Mapping[str, str]) -> str:
    return ",".join(f"{key}={value}" for key, value in arguments.items())
