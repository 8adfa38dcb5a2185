"""What a device can be set to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flowgraphs.radios.settings import hz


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
