"""The settings of one point of a sweep. docs/experiments.md lists them."""

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from typing import Any

from flowgraphs.profile import Profile
from fpbs_core.errors import InputError
from fpbs_core.inputs.names import quoted
from fpbs_core.problem import DEFAULT_EFFORT

Value = bool | int | float | str
LOWER_BOUND = "lower-bound"
"""In place of a scheduler, what none could beat."""
MODELS = ("routes", "slots", "air")
_ARRIVALS = ("poisson", "trace")
_OF_A_WORKLOAD = ("items", "max_items", "zipf")
_OF_A_TRACE = ("form", "columns", "skip_lines", "encoding", "session_gap")
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def _setting(default: Value | None, label: str, *models: str, kind: type | None = None) -> Any:
    metadata = {"label": label, "models": models or MODELS, "kind": kind or type(default)}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True)
class Settings:
    """All that decides a point's result. Paths are relative to the experiment's file."""

    model: str = _setting("routes", "Model")
    seed: int = _setting(0, "Seed")

    items: int = _setting(500, "Dataset size |D|")
    requests: int = _setting(5000, "Requests")
    max_items: int = _setting(10, "Largest request, in items")
    zipf: float = _setting(0.8, "Zipf exponent")

    trace: str | None = _setting(None, "Trace", kind=str)
    form: str | None = _setting(None, "Form", kind=str)
    columns: str | None = _setting(None, "Columns", kind=str)
    skip_lines: int | None = _setting(None, "Lines skipped", kind=int)
    encoding: str | None = _setting(None, "Encoding", kind=str)
    session_gap: float | None = _setting(None, "Session gap, in seconds", kind=float)

    channels: int = _setting(6, "Channels |C|")
    switch_delay: int = _setting(1, "Switch delay, in slots")
    scheduler: str = _setting("fpbs", "Scheduler")
    tune_in: str = _setting("start", "Tune-in")
    effort: float = _setting(DEFAULT_EFFORT, "Effort")

    online: bool = _setting(False, "Online")
    buffer: int = _setting(3000, "Buffer, in requests")
    arrivals: str = _setting("poisson", "Arrivals")
    arrival_rate: float = _setting(10.0, "Requests a slot")
    burst: float = _setting(1.0, "Requests a burst")
    max_wait: int | None = _setting(None, "Longest wait, in slots", kind=int)
    station_delay: int = _setting(0, "Station's delay, in slots", "slots", "air")

    content_bytes: int | None = _setting(
        None, "Size of each item, in bytes", "slots", "air", kind=int
    )
    repair: bool = _setting(False, "Erasure coding", "slots", "air")
    adapt: bool = _setting(False, "A mode for each cell", "slots", "air")
    loss: float = _setting(0.0, "Packet loss rate", "slots")
    item_bytes: int = _setting(Profile.item_bytes, "Item size, in bytes", "slots", "air")

    preset: str = _setting("clean", "Channel preset", "air")
    snr_db: float | None = _setting(None, "SNR, in dB", "air", "slots", kind=float)
    sites: int = _setting(1, "Sites", "air", "slots")
    spread_db: float = _setting(0.0, "Spread of the sites' SNRs, in dB", "air", "slots")
    impair: str = _setting("", "Impairments", "air")
    mode: str = _setting(Profile.mode, "Mode", "air", "slots")
    sample_rate: float = _setting(Profile.sample_rate, "Sample rate, in Hz", "air")

    def changes(self) -> dict[str, Value]:
        """The settings that differ from their defaults."""
        return {k: v for k, v in vars(self).items() if v != FIELDS[k].default}

    @property
    def reading(self) -> dict[str, Any]:
        """How the trace is read, as the arguments of `read_requests`."""
        return {name: getattr(self, name) for name in _OF_A_TRACE}

    @property
    def key(self) -> str:
        """Equal for equal points, in any process."""
        return json.dumps(self.changes(), sort_keys=True)


FIELDS = {setting.name: setting for setting in fields(Settings)}


def settings_from(values: Mapping[str, Any]) -> Settings:
    """The point that checked values describe. A setting that could have no effect is refused."""
    model = values.get("model", Settings.model)
    check_choice("model", model, MODELS)
    check_choice("arrivals", arrivals := values.get("arrivals", Settings.arrivals), _ARRIVALS)
    if arrivals == "trace" and ("trace" not in values or "burst" in values):
        raise InputError('arrivals = "trace" needs a trace with timestamps, and takes no burst')
    idle = _OF_A_WORKLOAD if "trace" in values else _OF_A_TRACE
    for name in values:
        if model not in (models := FIELDS[name].metadata["models"]):
            raise InputError(f'{name} does nothing in the {model} model: set model = "{models[0]}"')
        if name in idle:
            word = "with" if "trace" in values else "without"
            raise InputError(f"{name} does nothing {word} a trace: leave it out")
    # So that an offline curve in a figure of buffer sizes is measured once.
    unused = {} if values.get("online") else {"buffer": Settings.buffer, "max_wait": None}
    whole_trace = {"requests": 0} if "trace" in values else {}
    return Settings(**{**whole_trace, **values, **unused})


def checked_value(name: str, value: object) -> Value:
    """A file's value for a setting, in that setting's type."""
    check_choice("setting", name, FIELDS.keys() - {"seed"})
    return as_kind(name, value, FIELDS[name].metadata["kind"])


def as_kind(name: str, value: object, kind: type) -> Any:
    """The value as this type. Quotes around a number do no harm."""
    if kind is str and isinstance(value, str):
        return value.strip()
    if kind is bool and str(value).lower() in ("true", "false"):
        return str(value).lower() == "true"
    if kind in (int, float):
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        if math.isfinite(number) and (kind is float or number.is_integer()):
            return kind(number)
    raise InputError(f"{name} is {quoted(str(value))}: give {_KINDS[kind]}")


def check_choice(what: str, name: str, known: Collection[str]) -> None:
    """Raise InputError, with the nearest match, unless `name` is known."""
    if name not in known:
        guess = "".join(f" Did you mean {near}?" for near in get_close_matches(name[:99], known, 1))
        raise InputError(
            f"there is no {what} {quoted(name)}.{guess} Use {', '.join(sorted(known))}"
        )


def shown(value: Value) -> str:
    """A value as a label shows it."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
