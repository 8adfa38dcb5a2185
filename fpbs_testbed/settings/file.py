"""Reads a settings file, which both ends of a link can share."""

from difflib import get_close_matches
from pathlib import Path
from typing import Any

from flowgraphs.radios.settings import End
from fpbs_core import InputError
from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.settings import read_toml
from fpbs_testbed.settings.table import PROFILE_SETTINGS, RADIO_SETTINGS, UPLINK_SETTINGS, Setting

VERSION = 1
_ENDS: tuple[End, ...] = ("tx", "rx")
_SETTINGS = {each.name: each for each in (*PROFILE_SETTINGS, *RADIO_SETTINGS, *UPLINK_SETTINGS)}


def read_settings_file(path: Path, end: End) -> dict[str, Any]:
    """The file's settings for one end: those at the top, changed by those in its own table."""
    document = read_toml(path)
    version = document.pop("version", None)
    if version != VERSION or isinstance(version, bool):
        found = "no version" if version is None else f"version {version!r:.20}"
        raise InputError(f"{path} has {found}: this program reads files that begin version = 1")
    tables = {name: document.pop(name, {}) for name in _ENDS}
    shared = _read_table(document, path, None)
    # The other end's table is read too, so that a mistake shows wherever the file is first used.
    own = {name: _read_table(table, path, name) for name, table in tables.items()}[end]
    return {name: value for name, value in (shared | own).items() if end in _SETTINGS[name].ends}


def _read_table(table: Any, path: Path, end: End | None) -> dict[str, Any]:
    where = f"{path}, under [{end}]," if end else str(path)
    if not isinstance(table, dict):
        raise InputError(f'{path} gives {end} a value: write [{end}], and under it radio = "..."')
    values: dict[str, Any] = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name not in _SETTINGS:
            near = get_close_matches(name.lower(), [*_SETTINGS, *_ENDS], 1)
            cure = f"did you mean {near[0]}?" if near else f"use {', '.join(_SETTINGS)}"
            raise InputError(f"{where} has the unknown key {quoted(key)}: {cure}")
        if name in values:
            raise InputError(f"{where} sets {name} twice: remove one")
        if end and end not in _SETTINGS[name].ends:
            raise InputError(f"{where} has {key}, which is for the other end: move it")
        try:
            values[name] = _read_value(_SETTINGS[name], value)
        except InputError as error:
            raise InputError(f"{where} has a bad {key}: {error}") from None
    if "keys" in values:
        values["keys"] = path.parent / values["keys"]
    return values


def _read_value(setting: Setting, value: Any) -> Any:
    if setting.parse is None:
        if not isinstance(value, bool):
            raise InputError("write true or false, without quotes")
        return value
    if setting.name.endswith("gain") and isinstance(value, dict):
        value = ",".join(f"{stage}={level}" for stage, level in value.items())
    if type(value) not in (str, int, float):
        raise InputError("write one number, or text in quotes")
    return setting.parse(str(value).strip())
