"""Options that mean the same in every command."""

from typing import Annotated

import typer

from fpbs_core.schedule import MAX_CHANNELS

Channels = Annotated[
    int, typer.Option("--channels", help=f"|C|, the number of data channels: 1 to {MAX_CHANNELS}.")
]
SwitchDelay = Annotated[
    int, typer.Option("--switch-delay", help="Slots that a receiver loses to each switch.")
]
Seed = Annotated[int, typer.Option("--seed", min=0, help="Makes a simulated run repeatable.")]
Json = Annotated[
    bool,
    typer.Option("--json", help="Print one JSON object, and nothing else, on standard output."),
]
