"""`--deadline-slots`: deadlines for UPF to aim at, and the share that any scheduler misses."""

import re
from collections.abc import Sequence
from typing import Annotated

import numpy as np
import typer

from fpbs_core import Evaluation, InputError
from fpbs_core.problem import MAX_DEADLINE_SLOTS

Deadlines = Annotated[
    str | None,
    typer.Option(
        "--deadline-slots",
        metavar="SLOT|LOW:HIGH",
        help="The last useful slot of every request, or a range to draw each one's from. "
        "upf aims at them, and the miss ratio is reported.",
    ),
]


def draw_deadlines(text: str | None, requests: int, seed: int) -> list[int] | None:
    """A deadline for each request, or None if the option was not given."""
    if text is None:
        return None
    match = re.fullmatch(r"\s*([0-9]{1,10})\s*(?::\s*([0-9]{1,10})\s*)?", text)
    low, high = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    if not 1 <= low <= high <= MAX_DEADLINE_SLOTS:
        raise InputError(
            f"{text!r} is not a deadline: give a slot from 1 to {MAX_DEADLINE_SLOTS:,}, "
            "or a rising range such as 20:100"
        )
    # A stream of their own: from the workload's, each would be in step with its request's size.
    return np.random.default_rng([seed, 4]).integers(low, high + 1, requests).tolist()


def miss_ratio(evaluation: Evaluation, deadlines: Sequence[int] | None) -> float | None:
    """The share of requests whose best route from the start ends after their deadline."""
    if deadlines is None:
        return None
    pairs = zip(evaluation.routes, deadlines, strict=True)
    return sum(route[-1].slot > deadline for route, deadline in pairs) / len(deadlines)
