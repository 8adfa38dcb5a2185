"""The options of every command that reads a file of requests."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from fpbs_core.inputs.table import counted
from fpbs_core.traces.reading import Trace, read_requests
from fpbs_testbed.cli.output import say

_ONE_CELL = "Each item takes one cell here, whatever its size. Only runs with clients use sizes."

InputForm = Annotated[
    str | None,
    typer.Option(
        "--form",
        metavar="FORM[:SEPARATOR]",
        help="The form of the requests file, if it is not detected: fimi, basket, long, one-hot, "
        "json, jsonl or weblog. A table may name its separator, as in basket:semicolon.",
    ),
]
Columns = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="ROLE=COLUMN,...",
        help="The columns of the requests file, by name or number, "
        "as in request=visit,item=3,time=date,size=bytes. ignore=4 leaves one out, and size=none "
        "a log's sizes; header=yes|no and counts=yes|no say whether there is a header, and "
        "whether milk:2 is an item with a count.",
    ),
]
SkipLines = Annotated[
    int | None,
    typer.Option(
        "--skip-lines",
        min=0,
        help="Lines to skip at the top of the requests file. 0 says that it has no title.",
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", help="The encoding of input files, if not Unicode: cp1250, say."),
]
SessionGap = Annotated[
    float | None,
    typer.Option(
        "--session-gap",
        metavar="SECONDS",
        help="A client's hits are one request until it pauses for longer than this. "
        "Default: 10 in a web log, and no limit in a long table.",
    ),
]


@dataclass(frozen=True)
class Reading:
    """How to read a file of requests. Each field is an option, and an argument of the reader."""

    form: InputForm = None
    columns: Columns = None
    skip_lines: SkipLines = None
    encoding: Encoding = None
    session_gap: SessionGap = None

    def load(self, path: str | Path, *, one_cell: bool = False) -> Trace:
        """Read the file, and say on standard error what was read.

        `one_cell` is for a caller that gives each item one cell, whatever its size.
        """
        trace = read_requests(path, **vars(self))
        source = "standard input" if str(path) == "-" else path
        summary = (
            f"Read {source} as {trace.form}: {counted(len(trace), 'request')}, "
            f"{counted(len(trace.items), 'item')}, up to {max(map(len, trace)):,} in a "
            f"request, {counted(trace.repeats_dropped, 'repeat')} dropped."
        )
        unsized = [_ONE_CELL] if one_cell and trace.sizes else []
        say("\n  ".join((summary, *trace.notes, *unsized)))
        return trace


DETECTED = Reading()


def with_reading(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's parameter `reading` by the options that make it."""
    options = inspect.signature(Reading).parameters

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        reading = Reading(**{name: arguments.pop(name) for name in options})
        command(reading=reading, **arguments)

    parameters = [
        parameter
        for own in inspect.signature(command).parameters.values()
        for parameter in (options.values() if own.name == "reading" else [own])
    ]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
