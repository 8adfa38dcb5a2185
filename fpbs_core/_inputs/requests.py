"""Reads a file of requests."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path

from fpbs_core._errors import InputError
from fpbs_core._inputs.names import clean_name

__all__ = ["Trace", "read_requests"]


@dataclass(frozen=True)
class Trace:
    """Requests in input order, and what was found on the way."""

    requests: tuple[tuple[str, ...], ...]
    times: tuple[float, ...] | None
    form: str
    repeats_dropped: int


def read_requests(
    path: str | os.PathLike[str],
    *,
    form: str | None = None,
    columns: str | None = None,
    skip_lines: int | None = None,
    encoding: str | None = None,
) -> Trace:
    """Read a request a line, its items separated by spaces or by commas."""
    if columns is not None or form not in (None, "fimi", "basket"):
        raise InputError("only the forms fimi and basket are read, and they have no columns")
    try:
        text = Path(path).read_text(encoding=encoding or "utf-8-sig")
    except (OSError, UnicodeError, LookupError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    lines = text.splitlines()[skip_lines:]
    form = form or ("basket" if "," in text else "fimi")
    rows = csv.reader(lines) if form == "basket" else (line.split() for line in lines)
    named = [names for row in rows if (names := [n for n in map(clean_name, row) if n])]
    requests = tuple(tuple(dict.fromkeys(names)) for names in named)
    if not requests:
        raise InputError(f"{path} holds no requests: write one a line, such as 'd1 d2 d3'")
    return Trace(requests, None, form, sum(map(len, named)) - sum(map(len, requests)))
