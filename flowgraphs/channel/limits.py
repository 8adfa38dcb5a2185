"""Range checks on settings, which name the setting and its range when they fail."""

from dataclasses import field, fields
from numbers import Integral, Real
from typing import Any

from fpbs_core.errors import InputError

# The most samples that a stage works on at once.
# Large enough to hide Python's overhead, and small enough to stay in the processor's cache.
BLOCK = 16384


def bounded(default: float | None, low: float, high: float, *, whole: bool = False) -> Any:
    """A dataclass field that `check_fields` holds to [low, high]. A default of None admits None."""
    return field(default=default, metadata={"low": low, "high": high, "whole": whole})


def check_range(name: str, value: Any, low: float, high: float, whole: bool = False) -> None:
    """Refuse anything but a number from `low` to `high`. NaN lies in no range."""
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name} is {value!r}: give {kind} from {low:g} to {high:g}")


def check_fields(settings: Any) -> None:
    """Check every field of a dataclass that was declared with `bounded`."""
    for setting in fields(settings):
        value = getattr(settings, setting.name)
        if setting.metadata and not (value is None and setting.default is None):
            check_range(setting.name, value, **setting.metadata)
