"""The options of `fpbs rx` alone."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from flowgraphs.channel.settings import PRESETS
from fpbs_core.batch import Requests, check_requests
from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name, name_fault, quoted

Want = Annotated[
    list[str] | None,
    typer.Option(metavar="A,B", help='The items to fetch. Quote a name with a comma: "A, Inc.",B.'),
]
RequestsOption = Annotated[
    str | None,
    typer.Option("--requests", metavar="FILE", help="Run a client for each request of a file."),
]
MonitorChannel = Annotated[
    str | None,
    typer.Option(
        "--monitor",
        metavar="CHANNEL",
        help="Stay on index, 1, 2, ... and count packets, or on an uplink and count requests.",
    ),
]
TuneIn = Annotated[
    str,
    typer.Option(
        metavar="start|random",
        help="When the clients begin: all at the first sample, or each at its own random slot.",
    ),
]
Repeat = Annotated[
    int, typer.Option(help="With --tune-in random or --rate: measure each request so many times.")
]
Cycles = Annotated[
    int | None,
    typer.Option(
        help="With --tune-in random: spread the tune-ins over so many of the station's cycles. "
        "Default: up to 30, within half of a recording or 10 s of a live signal."
    ),
]
Save = Annotated[Path | None, typer.Option(metavar="DIR", help="Save each item under its name.")]
Uplink = Annotated[
    str | None,
    typer.Option(metavar="ENDPOINT", help="Ask a live station, as in tcp://127.0.0.1:5556."),
]
Timeout = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        help="End after this long. Default: a minute after the last part; never for --monitor.",
    ),
]
Slots = Annotated[int | None, typer.Option(min=1, help="With --monitor: end after so many slots.")]
Preset = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help=f"Pass a zmq: or recorded signal through the channel model: {', '.join(PRESETS)}.",
    ),
]


def parse_wants(lists: Sequence[str]) -> Requests:
    """One request, for the names in all the lists."""
    try:
        cells = [cell for row in csv.reader(lists, skipinitialspace=True) for cell in row]
    except csv.Error as error:
        raise InputError(f"--want is not a list of names ({error}): write it as A,B") from None
    names = [name for name in map(clean_name, cells) if name]
    if not names:
        raise InputError("--want names no item: write it as A,B")
    for name in names:
        if fault := name_fault(name):
            raise InputError(f"--want has the name {quoted(name)}, which {fault}: correct it")
    return check_requests([names])
