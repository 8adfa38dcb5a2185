"""The result of reading a trace, and the checks that hold for every form."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from fpbs_core.batch import MAX_REQUEST_ITEMS, CheckedRequests
from fpbs_core.errors import InputError
from fpbs_core.inputs.names import name_fault, quoted
from fpbs_core.inputs.table import SEPARATOR_NAMES, Row, Table, dropped
from fpbs_core.inputs.vocabulary import MISSING_VALUES


@dataclass(frozen=True)
class Trace(Sequence[tuple[str, ...]]):
    """Requests as a file gave them. It can stand for its `requests`, and then brings its `sizes`.

    requests: the item names of each request, in input order and without repeats.
    times: for each request, the seconds since the earliest one; None if the file has no times.
    form: how the file was read, such as `fimi` or `long:comma`.
    repeats_dropped: how often a request named an item again.
    notes: sentences on all else that was assumed or left out.
    sizes: the bytes of each item; None if the file has no sizes.
    """

    requests: tuple[tuple[str, ...], ...]
    times: tuple[float, ...] | None
    form: str
    repeats_dropped: int
    notes: tuple[str, ...] = ()
    sizes: Mapping[str, int] | None = field(default=None, hash=False)

    def __len__(self) -> int:
        return len(self.requests)

    def __getitem__(self, index: Any) -> Any:
        return self.requests[index]

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        return iter(self.requests)

    @property
    def items(self) -> tuple[str, ...]:
        """Every item once, in order of first appearance."""
        return tuple(dict.fromkeys(chain.from_iterable(self.requests)))


@dataclass(frozen=True)
class Found:
    """A form's reading of a table: a row of item names for each request, not yet checked."""

    form: str
    requests: Sequence[Row]
    times: Sequence[float] | None = None
    notes: tuple[str, ...] = ()
    sizes: Mapping[str, int] | None = None


def build_trace(table: Table, found: Found, notes: tuple[str, ...]) -> Trace:
    """Check names and sizes, and drop repeats and empty requests."""
    rows = [row for row in found.requests if row.cells]
    if not rows:
        summary = f"{table.label} holds no requests: write one a line, as in 'd1 d2 d3'."
        raise InputError(" ".join((summary, *notes, *found.notes)))
    requests = CheckedRequests(map(_without_repeats, rows))
    for row, request in zip(rows, requests, strict=True):
        if len(request) > MAX_REQUEST_ITEMS:
            raise table.error(
                row,
                f"a request of {len(request):,} items is over the limit of {MAX_REQUEST_ITEMS:,}. "
                "Check the file's line ends, or name its form with `form`",
            )
    names = dict.fromkeys(chain.from_iterable(requests))
    for name in names:
        if fault := name_fault(name):
            row = next(row for row in rows if name in row.cells)
            raise table.error(row, f"the item name {quoted(name)} {fault}. Correct it")
    times = None
    if found.times is not None:
        kept = [time for time, row in zip(found.times, found.requests, strict=True) if row.cells]
        earliest = min(kept)
        times = tuple(time - earliest for time in kept)
    if found.form in ("fimi", "weblog"):
        form = found.form
    elif table.separator is None:
        form = table.line_form
    else:
        form = f"{found.form}:{SEPARATOR_NAMES[table.separator]}"
    repeats = sum(len(row.cells) for row in rows) - sum(map(len, requests))
    notes += found.notes + dropped(len(found.requests) - len(rows), "request", " with no items")
    return Trace(requests, times, form, repeats, notes + _odd_names(names), found.sizes)


def _without_repeats(row: Row) -> tuple[str, ...]:
    # Few rows have any, and a set costs far less to make than a dict.
    cells = row.cells
    return tuple(cells if len({*cells}) == len(cells) else dict.fromkeys(cells))


def _odd_names(names: Iterable[str]) -> tuple[str, ...]:
    """Warn of names that are probably slips. Only their owner can know, so they stay as typed."""
    notes: dict[str, str] = {}
    seen: dict[str, str] = {}
    for name in names:
        folded = unicodedata.normalize("NFKC", name).casefold().removesuffix(".0").rstrip(".")
        twin = seen.setdefault(" ".join(folded.split()), name)
        if twin != name:
            notes.setdefault("twin", f"{quoted(twin)} and {quoted(name)} count as two items.")
        if name in MISSING_VALUES:
            notes.setdefault("missing", f"{quoted(name)} counts as an item, not as a gap.")
    return tuple(notes.values())
