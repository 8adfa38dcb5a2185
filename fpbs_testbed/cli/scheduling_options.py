"""The options of every command that builds a schedule."""

from typing import Annotated

import typer

from fpbs_core.problem import DEFAULT_EFFORT, MAX_EFFORT, TUNE_INS
from fpbs_core.schedulers.registry import BUILT_IN, ROLLING

__all__ = ["DEFAULT_EFFORT", "Effort", "RequestsFile", "Scheduler", "TuneIn"]


def _parse_tune_in(text: str) -> str:
    if text not in TUNE_INS:
        raise typer.BadParameter(f"{text!r} is not a tune-in: use start or random")
    return text


RequestsFile = Annotated[
    str, typer.Argument(metavar="REQUESTS", help="A file of requests, or - for standard input.")
]
Scheduler = Annotated[
    str,
    typer.Option(
        "--scheduler",
        metavar="NAME",
        help=f"{', '.join(BUILT_IN)}, a plug-in's name, FILE.py:FUNCTION, "
        f"or a schedule saved as FILE.json. Online also: {', '.join(ROLLING)}.",
    ),
]
TuneIn = Annotated[
    str,
    typer.Option(
        "--tune-in",
        parser=_parse_tune_in,
        metavar="start|random",
        help="When clients begin, and what the optimized scheduler aims at.",
    ),
]
Effort = Annotated[
    float,
    typer.Option(
        "--effort",
        help=f"How much the optimized scheduler searches, 0 to {MAX_EFFORT:g}. "
        "Its time grows in proportion; 0 builds a cycle without searching.",
    ),
]
