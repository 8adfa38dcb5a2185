"""Gives a command all the options of a radio and a profile, or of an uplink on the air.

@with_radio("rx")
def rx(radio: RadioSettings, profile: Profile, want: Want = None) -> None: ...
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from flowgraphs.radios.settings import End
from fpbs_testbed.cli.output import flag
from fpbs_testbed.settings.resolving import SETTINGS, parsed, resolve, with_saved
from fpbs_testbed.settings.table import UPLINK_SETTINGS, Setting
from fpbs_testbed.settings.uplink import AirUplink

Command = Callable[..., None]

Record = Annotated[
    str | None, typer.Option("--record", metavar="STEM", help="Also save the samples, as SigMF.")
]


def with_radio(end: End) -> Callable[[Command], Command]:
    """Replace `radio` and `profile`, and `air`, by their options, in a command that has them."""

    def decorate(command: Command) -> Command:
        declared = inspect.signature(command, eval_str=True).parameters
        has_radio, has_air = "radio" in declared, "air" in declared
        offered = (UPLINK_SETTINGS if has_air else ()) + (SETTINGS if has_radio else ())
        table = [setting for setting in offered if end in setting.ends]

        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            given = parsed({setting.name: arguments.pop(setting.name) for setting in table})
            values = with_saved(given, end)
            if has_radio:
                arguments["radio"], arguments["profile"] = resolve(values, end)
            if has_air:
                arguments["air"] = AirUplink(given, values)
            command(**arguments)

        own = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for parameter in declared.values()
            if parameter.name not in ("radio", "profile", "air")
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
