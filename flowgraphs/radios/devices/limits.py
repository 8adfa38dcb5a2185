"""What a device can be set to, and what its driver does not say of that."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flowgraphs.radios.settings import End, hz


@dataclass(frozen=True)
class Span:
    """The values from `low` to `high`: all of them, or every `step`."""

    low: float
    high: float
    step: float = 0.0

    def at_least(self, value: float) -> float | None:
        value = max(value, self.low)
        if self.step:
            value = self.low + math.ceil((value - self.low) / self.step - 1e-9) * self.step
        return value if value <= self.high * (1 + 1e-12) else None

    def at_most(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.step:
            value = self.low + math.floor((value - self.low) / self.step + 1e-9) * self.step
        return value

    def holds(self, value: float) -> bool:
        return math.isclose(self.at_most(value), value, rel_tol=1e-9, abs_tol=1e-9)


def least(spans: Sequence[Span], value: float) -> float | None:
    """The lowest value in `spans` that is at least `value`."""
    found = (span.at_least(value) for span in spans)
    return min((value for value in found if value is not None), default=None)


def described(spans: Sequence[Span], unit: str = "Hz") -> str:
    def one(span: Span) -> str:
        ends = " to ".join(dict.fromkeys(hz(edge, unit) for edge in (span.low, span.high)))
        return f"{ends} in steps of {hz(span.step, unit)}" if span.step else ends

    if len(spans) > 4:
        ends = Span(min(span.low for span in spans), max(span.high for span in spans))
        return f"{len(spans)} values from {one(ends)}"
    return ", ".join(map(one, spans))


@dataclass(frozen=True)
class Family:
    """`frequencies`, `rates` and `gains` override a driver that reports them wrongly.

    Unless asked, a device runs between `good_rates`, and `headroom` times as fast as the modem.
    A transmitter holds up to `queue_samples` that it has not yet sent, if that is known.
    """

    title: str
    package: str
    can_send: bool = True
    frequencies: tuple[Span, ...] = ()
    rates: tuple[Span, ...] = ()
    gains: Mapping[End, Mapping[str, Span]] = field(default_factory=dict)
    good_rates: Span = field(default=Span(0, math.inf))
    headroom: float = 1.0
    has_dc_spike: bool = False
    queue_samples: int | None = None


AMPLIFIER = "AMP"
_ON_OFF = Span(0, 14, 14)
_HACKRF_TRANSFER_SAMPLES = 2**17

USRP = Family("USRP", "uhd-host")
FAMILIES = {
    "hackrf": Family(
        "HackRF",
        "soapysdr-module-hackrf",
        frequencies=(Span(1e6, 6e9),),
        rates=(Span(2e6, 20e6, 1e6),),
        gains={
            "tx": {"VGA": Span(0, 47, 1), AMPLIFIER: _ON_OFF},
            "rx": {"LNA": Span(0, 40, 8), "VGA": Span(0, 62, 2), AMPLIFIER: _ON_OFF},
        },
        good_rates=Span(8e6, 20e6),
        has_dc_spike=True,
        # SoapyHackRF queues 15 transfers, and libhackrf has 4 more under way.
        queue_samples=19 * _HACKRF_TRANSFER_SAMPLES,
    ),
    "rtlsdr": Family(
        "RTL-SDR",
        "soapysdr-module-rtlsdr",
        can_send=False,
        good_rates=Span(0.96e6, 2.56e6),
        headroom=1.2,
    ),
}


def soapy_family(driver: str) -> Family:
    return FAMILIES.get(driver) or Family(f"{driver} device", f"soapysdr-module-{driver}")
