"""The options that `fpbs loopback`, `fpbs tx` and `fpbs rx` share."""

from pathlib import Path
from typing import Annotated

import typer

from fpbs_core.errors import InputError
from fpbs_core.problem import DEFAULT_EFFORT, MAX_EFFORT
from fpbs_core.station.cycle import ONLINE_EFFORT
from fpbs_core.station.online import Batching

OptionalRequests = Annotated[
    str | None,
    typer.Argument(metavar="[REQUESTS]", help="A file of requests, or - for standard input."),
]
CatalogPath = Annotated[
    Path | None,
    typer.Option(
        "--catalog",
        metavar="PATH",
        help="A folder with a file for each item, or a CSV file with a row for each. "
        "Without it, payloads are generated from the names.",
    ),
]
StationEffort = Annotated[
    float | None,
    typer.Option(
        "--effort",
        help=f"How much the optimized scheduler searches, 0 to {MAX_EFFORT:g}. "
        f"Default: {DEFAULT_EFFORT:g}, and {ONLINE_EFFORT:g} online.",
    ),
]
Buffer = Annotated[
    int | None,
    typer.Option(
        "--buffer", help=f"Online: the requests that fill a batch. Default: {Batching.buffer}."
    ),
]
MaxWait = Annotated[
    str | None,
    typer.Option(
        "--max-wait",
        metavar="SLOTS|full",
        help="Online: how long a request waits for others to join its batch, or `full` to wait "
        f"for a full buffer, as the paper does. Default: {Batching.max_wait_slots}.",
    ),
]
Repair = Annotated[
    bool,
    typer.Option(
        "--repair",
        help="Erasure-code each item of several parts, so that any packets of it will do.",
    ),
]
Adapt = Annotated[
    bool,
    typer.Option(
        "--adapt",
        help="With a rolling scheduler: choose each cell's mode for the clients that want it, "
        "from the SNRs that they report.",
    ),
]
StationDelay = Annotated[
    int | None,
    typer.Option(
        metavar="SLOTS",
        help="Online: how long before it goes on air the station makes a slot. "
        "Default: what is safe for the radio, and 0 in a loopback.",
    ),
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write a run folder.")]
Label = Annotated[
    str | None,
    typer.Option("--label", metavar="TEXT", help="The run's name in reports."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Let --out replace an earlier run.")]


def batching_of(buffer: int | None, max_wait: str | None) -> Batching:
    wait = Batching.max_wait_slots
    if max_wait is not None:
        if max_wait != "full" and not (max_wait.isdecimal() and len(max_wait) < 10):
            raise InputError(f"--max-wait is {max_wait!r}: give a number of slots, or full")
        wait = None if max_wait == "full" else int(max_wait)
    return Batching(Batching.buffer if buffer is None else buffer, wait)
