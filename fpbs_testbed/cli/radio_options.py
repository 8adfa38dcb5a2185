"""Gives a command all the options of a radio and a profile, or of an uplink on the air.

@with_radio("rx")
def rx(radio: RadioSettings, profile: Profile, want: Want = None) -> None: ...
"""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

from flowgraphs.radios.settings import End
from fpbs_testbed.cli.output import flag
from fpbs_testbed.settings.resolving import SETTINGS, parsed, resolve
from fpbs_testbed.settings.table import UPLINK_SETTINGS, Setting
from fpbs_testbed.settings.uplink import AirUplink

Command = Callable[..., None]

Record = Annotated[
    str | None, typer.Option("--record", metavar="STEM", help="Also save the samples, as SigMF.")
]


def with_radio(end: End) -> Callable[[Command], Command]:
    """Replace a command's parameters `radio` and `profile` by the options that make them."""
    return _with_options(SETTINGS, end, ("radio", "profile"), lambda given: resolve(given, end))


def with_air_uplink(end: End) -> Callable[[Command], Command]:
    """The same for the parameter `air`. Put it above `with_radio`, to share its settings file."""
    return _with_options(UPLINK_SETTINGS, end, ("air",), lambda given: [AirUplink(given, end)])


def _with_options(
    settings: Sequence[Setting],
    end: End,
    names: Sequence[str],
    make: Callable[[dict[str, Any]], Sequence[object]],
) -> Callable[[Command], Command]:
    table = [setting for setting in settings if end in setting.ends]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            texts = {"settings": arguments.get("settings")}
            texts |= {setting.name: arguments.pop(setting.name) for setting in table}
            command(**dict(zip(names, make(parsed(texts)), strict=True)), **arguments)

        own = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(command, eval_str=True).parameters.values()
            if parameter.name not in names
        ]
        parameters = [*own, *map(_parameter, table)]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _parameter(setting: Setting) -> inspect.Parameter:
    option = typer.Option(flag(setting.name), metavar=setting.metavar, help=setting.help)
    kind: Any = str | None if setting.parse else bool | None
    return inspect.Parameter(
        setting.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind, option],
    )
