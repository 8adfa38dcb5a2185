"""A setting comes from the user, or else the settings file, or else the recording."""

from pathlib import Path
from typing import Any

from flowgraphs.profile import Profile
from flowgraphs.radios.recorded_profile import profile_for
from flowgraphs.radios.settings import FORMS, End, RadioSettings
from fpbs_core.errors import InputError
from fpbs_testbed.settings.file import read_settings_file
from fpbs_testbed.settings.table import PROFILE_SETTINGS, RADIO_SETTINGS, UPLINK_SETTINGS, Setting

_FILE = Setting("settings", Path, "FILE", "A TOML file of these settings, for both ends to share.")
SETTINGS = (*RADIO_SETTINGS, *PROFILE_SETTINGS, _FILE)


def parsed(texts: dict[str, Any]) -> dict[str, Any]:
    """The values of the settings that were given, from their text."""
    table = *SETTINGS, *UPLINK_SETTINGS
    return {s.name: _parsed(s, texts[s.name]) for s in table if texts.get(s.name) is not None}


def with_saved(given: dict[str, Any], end: End) -> dict[str, Any]:
    """With any settings file's values in place of its name, since a pipe can be read only once."""
    values = dict(given)
    path = values.pop("settings", None)
    return read_settings_file(path, end) | values if path else values


def resolve(given: dict[str, Any], end: End) -> tuple[RadioSettings, Profile]:
    """Complete the settings that were given from the file and the recording that they name."""
    values = with_saved(given, end)
    if "radio" not in values:
        raise InputError(f"there is no radio: give `radio` {FORMS}")
    radio = RadioSettings(**{s.name: values[s.name] for s in RADIO_SETTINGS if s.name in values})
    asked = {s.name: values[s.name] for s in PROFILE_SETTINGS if s.name in values}
    return radio, Profile(**asked) if end == "tx" else profile_for(radio, asked)


def _parsed(setting: Setting, text: Any) -> Any:
    try:
        return setting.parse(text) if setting.parse else text
    except InputError as error:
        raise InputError(f"`{setting.name}`: {error}") from None
