"""Reads an experiment's TOML file. docs/experiments.md describes the format."""

import math
import re
from pathlib import Path

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import quoted
from fpbs_testbed.experiments.experiment import Experiment, Sweep, Values
from fpbs_testbed.experiments.measures import DEFAULT_MEASURES, MEASURES
from fpbs_testbed.experiments.settings import (
    MODELS,
    Settings,
    Value,
    as_kind,
    check_choice,
    shown,
)
from fpbs_testbed.experiments.tables import (
    Table,
    as_list,
    axes_in,
    check_keys,
    table_in,
    values_in,
)

VERSION = 1
BUILT_IN = {
    name: Path(__file__).with_name("built_in") / f"{name}.toml"
    for name in ("paper", "air", "switching", "load", "uneven")
}
MAX_POINTS, MAX_FIGURES, MAX_PANELS, MAX_CURVES = 100_000, 20, 30, 11
_QUICK_SEEDS = 2
_FIGURE_KEYS = {"title", "measures", "settings", "curves", "sweep"}
_TOP_KEYS = _FIGURE_KEYS | {"version", "description", "seeds", "claims", "figure", "quick"}


def parse_experiment(document: Table, *, quick: bool, first_seed: int) -> Experiment:
    """Check a file's form. Whether its values are possible is for the models to say."""
    check_keys(document, _TOP_KEYS)
    if as_kind("version", document.get("version", VERSION), int) != VERSION:
        raise InputError(f"this is not version {VERSION} of the format: upgrade the testbed")
    count = as_kind("seeds", document.get("seeds", 5), int)
    if not 1 <= count <= MAX_POINTS:
        raise InputError(f"seeds = {count} is impossible: use 1 to {MAX_POINTS:,}")
    seeds = range(first_seed, first_seed + (min(count, _QUICK_SEEDS) if quick else count))
    figures = document.get("figure", [{"name": "sweep"}])
    if not (isinstance(figures, list) and 1 <= len(figures) <= MAX_FIGURES):
        raise InputError(f"write 1 to {MAX_FIGURES} figures, each under [[figure]]")
    shortcuts = table_in(document, "quick")
    check_keys(shortcuts, {"settings", "sweep"})
    sweeps = tuple(_sweep(document, f, seeds, shortcuts if quick else None) for f in figures)
    if len({sweep.name for sweep in sweeps}) < len(sweeps):
        raise InputError("two figures have one name: give each its own")
    size = len(seeds) * sum(len(s.panels) * len(s.curves) * len(s.x_values) for s in sweeps)
    if size > MAX_POINTS:
        raise InputError(f"{size:,} points are over the limit of {MAX_POINTS:,}: split the sweep")
    return Experiment(
        as_kind("title", document.get("title") or "Experiment", str),
        as_kind("description", document.get("description", ""), str),
        sweeps,
        as_kind("claims", document.get("claims", False), bool),
        quick,
        document,
    )


def _sweep(top: Table, figure: object, seeds: range, quick: Table | None) -> Sweep:
    if not isinstance(figure, dict):
        raise InputError("write each figure under [[figure]]")
    check_keys(figure, _FIGURE_KEYS | {"name"})
    name = as_kind("name", figure.get("name", ""), str)
    if not re.fullmatch(r"[a-z0-9][a-z0-9-]{0,39}", name):
        raise InputError(f"a figure's name, here {quoted(name)}, names files: use a-z, 0-9 and -")
    settings = values_in(top, "settings") | values_in(figure, "settings")
    own = axes_in(figure)
    axes = own | {key: values for key, values in axes_in(top).items() if key not in own}
    if not axes:
        raise InputError("nothing is swept: add [sweep], and a line such as channels = [2, 4, 6]")
    if quick is not None:
        settings |= values_in(quick, "settings")
        axes = {key: axes_in(quick).get(key, _thinned(values)) for key, values in axes.items()}
    x = next(iter(axes))
    x_values = axes.pop(x)
    named = table_in(figure if "curves" in figure else top, "curves")
    curves = {label: values_in(named, label) for label in named} or _take_curves(axes)
    if clash := next((key for c in curves.values() for key in c if key in (x, *axes)), None):
        raise InputError(f"{clash} is both swept and set by a curve: leave one out")
    if len(curves) > MAX_CURVES or math.prod(map(len, axes.values())) > MAX_PANELS:
        raise InputError(
            f"a figure may have {MAX_CURVES} curves and {MAX_PANELS} panels: split {name} in two"
        )
    swept = {x: x_values, **axes}
    given = set(swept).union(settings, *curves.values())
    models = {str(c.get("model", settings.get("model", Settings.model))) for c in curves.values()}
    measures = _measures(
        figure.get("measures", top.get("measures")), set(map(str, swept.get("model", models)))
    )
    online = swept.get("online", [{**settings, **c}.get("online") for c in curves.values()])
    idle = set() if "online" in given else given & {"buffer", "max_wait"}
    # Varied in vain, these would draw a flat line that looks like a result.
    arrivals = () if "latency" in measures else ("arrival_rate", "burst")
    idle |= {"buffer", "max_wait", *arrivals} & set(swept).union(*curves.values())
    if idle and not any(online):
        raise InputError(f"{min(idle)} does nothing offline: set online = true")
    title = as_kind("title", figure.get("title", ""), str)
    return Sweep(name, title, settings, x, x_values, curves, axes, measures, seeds)


def _take_curves(axes: dict[str, tuple[Value, ...]]) -> dict[str, Values]:
    """Without named curves there is one for each scheduler, or else for the second key's values."""
    if not axes:
        return {"mean": {}}
    key = "scheduler" if "scheduler" in axes else next(iter(axes))
    prefix = "" if key in ("scheduler", "preset", "mode", "model") else f"{key} = "
    return {prefix + shown(value): {key: value} for value in axes.pop(key)}


def _measures(listed: object, models: set[str]) -> tuple[str, ...]:
    for model in models:
        check_choice("model", model, MODELS)
    if listed is None:
        listed = list(DEFAULT_MEASURES[max(models)])
    names = [as_kind("a measure", name, str) for name in as_list("measures", listed)]
    common = [name for name, measure in MEASURES.items() if models <= set(measure.models)]
    for name in names:
        check_choice(f"measure of the {' and '.join(sorted(models))} model called", name, common)
    return tuple(dict.fromkeys(names))


def _thinned(values: tuple[Value, ...]) -> tuple[Value, ...]:
    """The first, middle and last of many numbers."""
    if len(values) <= 3 or isinstance(values[0], str):
        return values
    return values[0], values[len(values) // 2], values[-1]
