"""Gives a command all the options of a radio and a profile.

    @with_radio("rx")
    def rx(radio: RadioSettings, profile: Profile, want: Want = None) -> None: ...

A setting comes from the command line, or else the settings file, or else the recording.
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from flowgraphs.profile import Profile
from flowgraphs.radios.recording import describe
from flowgraphs.radios.settings import FORMS, End, RadioSettings
from flowgraphs.radios.station_rate import station_rate
from fpbs_core import InputError
from fpbs_testbed.cli.output import flag
from fpbs_testbed.cli.radio_file import read_settings_file
from fpbs_testbed.cli.radio_table import PROFILE_SETTINGS, RADIO_SETTINGS, Setting

Command = Callable[..., None]

Record = Annotated[
    str | None, typer.Option("--record", metavar="STEM", help="Also save the samples, as SigMF.")
]
_FILE = Setting("settings", Path, "FILE", "A TOML file of these settings, for both ends to share.")
_ALL = (*RADIO_SETTINGS, *PROFILE_SETTINGS, _FILE)


def with_radio(end: End) -> Callable[[Command], Command]:
    """Replace a command's parameters `radio` and `profile` by the options that make them."""
    table = [setting for setting in _ALL if end in setting.ends]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            texts = {setting.name: arguments.pop(setting.name) for setting in table}
            radio, profile = resolve(parsed(texts), end)
            command(radio=radio, profile=profile, **arguments)

        own = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(command, eval_str=True).parameters.values()
            if parameter.name not in ("radio", "profile")
        ]
        parameters = [*own, *map(_parameter, table)]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def parsed(texts: dict[str, Any]) -> dict[str, Any]:
    """The values of the options that were given, from their text."""
    return {s.name: _parsed(s, texts[s.name]) for s in _ALL if texts.get(s.name) is not None}


def resolve(given: dict[str, Any], end: End) -> tuple[RadioSettings, Profile]:
    """Complete the settings that were given from the file and the recording that they name."""
    values = (read_settings_file(given["settings"], end) if "settings" in given else {}) | given
    if "radio" not in values:
        raise InputError(f"there is no radio: give --radio {FORMS}")
    radio = RadioSettings(**{s.name: values[s.name] for s in RADIO_SETTINGS if s.name in values})
    asked = {s.name: values[s.name] for s in PROFILE_SETTINGS if s.name in values}
    if end == "tx" or radio.kind not in ("sigmf", "raw"):
        return radio, Profile(**asked)
    recording = describe(radio)
    known = recording.profile | asked
    profile = Profile(**known)
    if "sample_rate" not in known and (file_rate := radio.device_rate or recording.rate):
        profile = replace(profile, sample_rate=station_rate(recording, file_rate, profile))
    return radio, profile


def _parameter(setting: Setting) -> inspect.Parameter:
    option = typer.Option(flag(setting.name), metavar=setting.metavar, help=setting.help)
    kind: Any = str | None if setting.parse else bool | None
    return inspect.Parameter(
        setting.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind, option],
    )


def _parsed(setting: Setting, text: Any) -> Any:
    try:
        return setting.parse(text) if setting.parse else text
    except typer.BadParameter as error:
        raise InputError(f"{flag(setting.name)}: {error.message}") from None
