"""Options that make up the profile, besides `--channels` and `--switch-delay`."""

from typing import Annotated

import typer

from fpbs_core.errors import InputError
from fpbs_core.packets.sizes import MAX_ITEM_BYTES
from fpbs_testbed.settings import table


def parse_hz(text: str) -> float:
    try:
        return table.parse_hz(text)
    except InputError as error:
        raise typer.BadParameter(str(error)) from None


SampleRate = Annotated[
    float,
    typer.Option(
        "--sample-rate", parser=parse_hz, metavar="HZ", help="Samples a second, as 2e6 or 2M."
    ),
]
ItemBytes = Annotated[
    int, typer.Option("--item-bytes", help=f"Bytes that one slot carries: 1 to {MAX_ITEM_BYTES}.")
]
ModeName = Annotated[
    str,
    typer.Option(
        "--mode",
        help="bpsk, qpsk, 16qam or 64qam, then -1/2 or -3/4. The code is LDPC; "
        "add -conv for the K=7 convolutional code.",
    ),
]
