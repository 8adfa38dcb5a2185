"""Takes checked settings out of the tables of a parsed TOML file."""

from collections.abc import Mapping
from typing import Any

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import quoted
from fpbs_testbed.experiments.settings import FIELDS, Value, check_choice, checked_value

Table = Mapping[str, Any]


def axes_in(table: Table) -> dict[str, tuple[Value, ...]]:
    return {
        name: tuple(dict.fromkeys(checked_value(name, value) for value in as_list(name, values)))
        for name, values in _named(table_in(table, "sweep")).items()
    }


def values_in(table: Table, key: str) -> dict[str, Value]:
    values = _named(table_in(table, key))
    if listed := next((name for name, value in values.items() if isinstance(value, list)), None):
        raise InputError(f"{listed} is a list: give one value, or move it under [sweep]")
    return {name: checked_value(name, value) for name, value in values.items()}


def _named(table: Table) -> dict[str, Any]:
    """Settings may be spelt as on the command line, with hyphens."""
    named = {key.replace("-", "_"): value for key, value in table.items()}
    if len(named) < len(table):
        raise InputError("a setting is given twice, with - and with _: leave one out")
    return named


def as_list(name: str, values: object) -> list[object]:
    if values == []:
        raise InputError(f"{name} is an empty list: give at least one value")
    return values if isinstance(values, list) else [values]


def table_in(table: Table, key: str) -> Table:
    if not isinstance(found := table.get(key, {}), dict):
        raise InputError(f"{quoted(key)} must be a table of settings, as in {{ channels = 4 }}")
    return found


def check_keys(table: Table, known: set[str]) -> None:
    for key in table:
        if key.replace("-", "_") in FIELDS and key != "seed":
            raise InputError(f"{key} is a setting: move it under [settings] or [sweep]")
        check_choice("key", key, known)
