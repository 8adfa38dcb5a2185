"""Gives a command all the options of a radio and a profile.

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
from fpbs_testbed.settings.resolving import SETTINGS, parsed, resolve
from fpbs_testbed.settings.table import Setting

Command = Callable[..., None]

Record = Annotated[
    str | None, typer.Option("--record", metavar="STEM", help="Also save the samples, as SigMF.")
]


def with_radio(end: End) -> Callable[[Command], Command]:
    """Replace a command's parameters `radio` and `profile` by the options that make them."""
    table = [setting for setting in SETTINGS if end in setting.ends]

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


def _parameter(setting: Setting) -> inspect.Parameter:
    option = typer.Option(flag(setting.name), metavar=setting.metavar, help=setting.help)
    kind: Any = str | None if setting.parse else bool | None
    return inspect.Parameter(
        setting.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind, option],
    )
