"""Tells a first line that gives the file's size, such as `5000 500`, from a first request."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import chain

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table
from fpbs_core.traces.overrides import Overrides

_SIZE = re.compile(r"[1-9]\d{0,11}", re.ASCII)
_ID = re.compile(r"\D*+(\d{1,12})", re.ASCII)
_MANY_ROWS = 10
"""With fewer rows than this, a request's numbers often fit the file by chance."""


class _Evidence(Enum):
    NONE = auto()
    WEAK = auto()
    STRONG = auto()
    CONCLUSIVE = auto()


def without_size_line(
    table: Table, rows: Sequence[Row], given: Overrides
) -> tuple[Sequence[Row], tuple[str, ...]]:
    """Drop sizes that fit the rows below. Stop or warn where they may as well be a request."""
    if given.header is False or given.skip_lines == 0 or table.separator is None:
        return rows, ()
    # Some tools give each size a line of its own.
    paired = len(rows) > 2 and len(rows[0].filled) == len(rows[1].filled) == 1
    top = 2 if paired and _weigh(rows[:2], rows[2:]) is _Evidence.CONCLUSIVE else 1
    evidence, last = _weigh(rows[:top], rows[top:]), rows[top - 1]
    shown = quoted(" ".join(cell for row in rows[:top] for cell in row.filled))
    skip, keep = f"`skip_lines` {last.line}", "`columns` header=no"
    if evidence is _Evidence.CONCLUSIVE:
        return rows[top:], (f"Left out {shown}, the file's size. If it is a request, use {keep}.",)
    if evidence is _Evidence.STRONG:
        raise table.error(
            last,
            f"{shown} could be the numbers of requests and items, or a request. "
            f"Use {skip} to leave it out, or {keep} if it is a request",
        )
    if evidence is _Evidence.WEAK:
        return rows, (f"{shown} counts as a request. If it is the file's size, use {skip}.",)
    return rows, ()


def _weigh(top: Sequence[Row], rest: Sequence[Row]) -> _Evidence:
    cells = [cell for row in top for cell in row.filled]
    if not rest or not 1 <= len(cells) <= 4 or not all(map(_SIZE.fullmatch, cells)):
        return _Evidence.NONE
    sizes = list(map(int, cells))
    names = set(chain.from_iterable(row.cells for row in rest)) - {""}
    highest = max((int(found[1]) for name in names if (found := _ID.fullmatch(name))), default=0)
    many = len(rest) >= _MANY_ROWS
    among_words = not any(map(str.isdecimal, names))
    foreign = among_words or max(sizes) > highest * (2 if many else 20)
    # An empty line may have been counted as a request.
    length = next((n for n in (len(rest), rest[-1].line - top[-1].line) if n in sizes), None)
    if length:
        sizes.remove(length)
    exact = not {len(names), highest, highest + ("0" in names)}.isdisjoint(sizes)
    # The number of items may include some that nobody asked for.
    possible = exact or not sizes or max(sizes) >= len(names)
    if not length:
        # The file may have been cut short since its size was written.
        roomy = len(sizes) > 1 and min(sizes) >= max(len(names), highest)
        if foreign and len(rest) > 1 and (exact or roomy or among_words):
            return _Evidence.STRONG
        longer = exact and many and len(sizes) == 2 and max(sizes) > max(len(rest), highest + 1)
        return _Evidence.WEAK if foreign or longer else _Evidence.NONE
    unlikely = len(rest) >= 100 or (many and length > highest + 1)
    if (among_words and exact) or (foreign and possible and many) or (exact and unlikely):
        return _Evidence.CONCLUSIVE
    fits = len(sizes) == 1 and (exact or (many and sizes[0] >= highest))
    if foreign or fits or (unlikely and possible and str(length) not in names):
        return _Evidence.STRONG
    return _Evidence.WEAK if possible or many else _Evidence.NONE
