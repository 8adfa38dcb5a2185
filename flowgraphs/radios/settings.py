"""What the user asks of a radio. This module needs no GNU Radio."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from fpbs_core.errors import InputError

End = Literal["tx", "rx"]

DEVICE_KINDS = ("uhd", "hackrf", "rtlsdr", "soapy")
FORMS = (
    "sigmf:STEM, raw:FILE, raw:-, zmq:ENDPOINT, uhd[:ARGS], hackrf[:ARGS], rtlsdr[:ARGS] "
    "or soapy:ARGS"
)
_NEEDS_TARGET = {"sigmf": "STEM", "raw": "FILE", "zmq": "ENDPOINT", "soapy": "driver=NAME"}
MAX_PPM = 200
OVERALL = ""  # the stage of a gain that names none


@dataclass(frozen=True)
class RadioSettings:
    """One end's radio. Each field is the option of the same name, in Hz, dB or seconds.

    `gain` may also be one number, or a mapping from stages to levels.

    None leaves the choice to the radio. `tune_offset` is how far above `frequency` the
    oscillator sits, and `ppm` is how fast the device's clock runs.
    """

    radio: str
    frequency: float | None = None
    gain: tuple[tuple[str, float], ...] = ()
    antenna: str | None = None
    antenna_power: bool = False
    bandwidth: float | None = None
    clock_source: str | None = None
    ppm: float = 0.0
    tune_offset: float | None = None
    device_rate: float | None = None
    sample_format: str | None = None
    stall_seconds: float = 3.0
    narrow: bool = False
    record: str | None = None
    replace_recording: bool = False
    allow_remote: bool = False
    keys: Path | None = None

    def __post_init__(self) -> None:
        gain: Any = {OVERALL: self.gain} if isinstance(self.gain, int | float) else self.gain
        object.__setattr__(self, "gain", tuple((k.upper(), v) for k, v in dict(gain).items()))
        object.__setattr__(self, "keys", self.keys and Path(self.keys))
        if self.kind not in (*_NEEDS_TARGET, *DEVICE_KINDS):
            raise InputError(f"{self.radio!r} is not a radio: use {FORMS}")
        if self.kind in _NEEDS_TARGET and not self.target:
            raise InputError(
                f"`radio` {self.kind} is incomplete: write {self.kind}:{_NEEDS_TARGET[self.kind]}"
            )
        if self.kind in DEVICE_KINDS and self.frequency is None:
            raise InputError(
                f"`radio` {self.kind} has no default frequency: give `frequency`, as in 915M"
            )
        for name in ("frequency", "bandwidth", "device_rate", "stall_seconds"):
            value = getattr(self, name)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"`{name}` is {value:g}: give a number above 0")
        if not abs(self.ppm) <= MAX_PPM:
            raise InputError(f"`ppm` is {self.ppm:g}: give -{MAX_PPM} to {MAX_PPM}")

    @property
    def kind(self) -> str:
        return self.radio.partition(":")[0].strip().lower()

    @property
    def is_recording(self) -> bool:
        return self.kind in ("sigmf", "raw")

    @property
    def target(self) -> str:
        """What follows the colon: a path, an endpoint or a device's arguments."""
        return self.radio.partition(":")[2]


def hz(value: float, unit: str = "Hz") -> str:
    """A frequency or a rate, as messages show it."""
    for scale, prefix in (1e9, "G"), (1e6, "M"), (1e3, "k"):
        if abs(value) >= scale:
            return f"{value / scale:.9g} {prefix}{unit}"
    return f"{value:.9g} {unit}"


def rate(value: float) -> str:
    return hz(value, "S/s")
