"""Options that make up the profile, besides `--channels` and `--switch-delay`."""

import math
import re
from typing import Annotated

import typer

from fpbs_core.packets.sizes import MAX_ITEM_BYTES

_SCALES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


def parse_hz(text: str) -> float:
    """Read `2e6`, `2M`, `915 MHz` and the like."""
    match = re.fullmatch(r"\s*([-+0-9.eE]+)\s*([kKMG]?)(?:Hz|S/s|sps)?\s*", str(text))
    try:
        value = float(match[1]) * _SCALES[match[2]] if match else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise typer.BadParameter(f"{text!r} is not a number of hertz: write it as 2e6 or 2M")
    return value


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
