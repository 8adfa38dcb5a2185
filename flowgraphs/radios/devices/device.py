"""What gr-uhd and gr-soapy have in common."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from flowgraphs.radios.devices.limits import Family, Span
from fpbs_core.errors import InputError, RadioError

NO_DEVICES = "FPBS_NO_DEVICES"


class Device(Protocol):
    """An open device that is not yet streaming. Each setter returns what it reads back.

    A device with `own_tuner` shifts the signal off its oscillator itself. One with `timestamps`
    reports its underruns, and tags its samples with the time.
    """

    block: Any
    family: Family
    title: str
    own_tuner: bool
    timestamps: bool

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

    def timed(self) -> AbstractContextManager[object]:
        """Where the device can, it carries out what is set inside this at one known sample."""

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
