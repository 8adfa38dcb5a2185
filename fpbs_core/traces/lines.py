"""A request on each line and an item in each cell: the forms fimi and basket, and JSON lists."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, dropped
from fpbs_core.inputs.totals import is_total_label
from fpbs_core.inputs.vocabulary import (
    CODE_LIST,
    DATE,
    MISSING_VALUES,
    NUMBER,
    NUMERIC_TIME,
    numbered_items,
    role_of,
)
from fpbs_core.traces.columns import Columns
from fpbs_core.traces.counts import without_counts
from fpbs_core.traces.doubts import Doubt, weigh
from fpbs_core.traces.first_row import title_doubts, without_sizes
from fpbs_core.traces.odd_columns import key_doubts, remark_doubts
from fpbs_core.traces.times import read_times
from fpbs_core.traces.trace import Found


def read_lines(columns: Columns, body: Sequence[Row]) -> Found:
    """Read every cell as an item, but for the columns that the header or the user sets aside."""
    table, given, header = columns.table, columns.given, columns.header
    columns.refuse_hit_settings()
    aside = columns.all_stated()
    top_in_doubt = not header and given.header is not False and given.skip_lines != 0
    body, notes = without_sizes(table, body) if top_in_doubt and table.separator else (body, ())
    numbered = numbered_items(header.cells) if header else []
    if header and numbered:
        aside |= {at for at, cell in enumerate(header.cells) if cell or at == 0} - set(numbered)
    elif header and len(header.filled) > 1:
        keys = ("request", "owner", "time")
        aside |= {at for at, cell in enumerate(header.cells) if role_of(cell) in keys}
        aside |= set() if header.cells[0] else {0}
    columns.check_no_total(body, aside & {0})
    rows = body
    if aside:
        rows = [Row(n, [c for at, c in enumerate(cells) if at not in aside]) for n, cells in body]
    rows, padding_notes = _without_padding(rows)
    doubts = [*remark_doubts(columns, body, aside)] if table.separator else []
    if top_in_doubt and len(body) > 1:
        doubts += title_doubts(table, body, skipped=given.skip_lines is not None)
    if not numbered and len(rows) > 1 and all(len(row.filled) > 1 for row in rows):
        if "time" not in given.columns:
            doubts += _time_column_doubts(rows)
        if not given.form and "request" not in given.columns:
            doubts += key_doubts(table, rows, aside)
    notes += padding_notes + weigh(table, doubts)
    rows = [Row(row.line, row.filled) if "" in row.cells else row for row in rows]
    requests, count_notes = without_counts(table, rows, given)
    weigh(table, _cell_doubts(columns, [row for row in requests if row.cells]))
    times, time_notes = read_times(columns, body, columns.pick("time", "time"))
    notes += columns.not_items(aside) + count_notes + time_notes
    return Found(table.line_form, requests, times, notes)


def _without_padding(rows: Sequence[Row]) -> tuple[Sequence[Row], tuple[str, ...]]:
    """R and pandas fill short rows up with NA or nan. Anywhere else, such a word is a name."""
    padded = [row for row in rows if not MISSING_VALUES.isdisjoint(row.cells)]
    if not padded or len({len(row.cells) for row in rows}) > 1:
        return rows, ()
    for row in padded:
        missing = [cell in MISSING_VALUES for cell in row.cells]
        if missing[0] or missing != sorted(missing):
            return rows, ()
    words = [cell for row in padded for cell in row.cells if cell in MISSING_VALUES]
    cleared = [Row(n, ["" if c in MISSING_VALUES else c for c in cells]) for n, cells in rows]
    return cleared, dropped(len(words), "cell", f" of padding, such as {words[0]!r}")


def _time_column_doubts(rows: Sequence[Row]) -> Iterator[Doubt]:
    """A column of numbers such as 20240131 or 1700000000, beside cells that are unlike them."""
    first = rows[0]
    if len(set(map(len, first.filled))) > 1 and not all(map(NUMERIC_TIME.fullmatch, first.filled)):
        for at in (*range(min(len(row.cells) for row in rows)), -1):
            if all(
                NUMERIC_TIME.fullmatch(r.cells[at]) or DATE.fullmatch(r.cells[at]) for r in rows
            ):
                yield _time_doubt(first, first.cells[at])


def _time_doubt(row: Row, cell: str) -> Doubt:
    counts = ", or counts=yes for an id and a count" if re.fullmatch(r"\d+:\d+", cell) else ""
    cure = "name its column, as in `columns` time=1 or `columns` request=1,time=2,item=3"
    claim = f"{quoted(cell)} could be a date or time"
    return Doubt(row, claim, cure, keep=f"`columns` time=none{counts}")


def _cell_doubts(columns: Columns, rows: Sequence[Row]) -> Iterator[Doubt]:
    """Cells that are no names: dates, lists, a program's marks, and a last row of totals."""
    names = dict.fromkeys(chain.from_iterable(row.cells for row in rows))

    def first_with(name: str) -> Row:
        return next(row for row in rows if name in row.cells)

    if columns.given.columns.get("time") != ():
        yield from (_time_doubt(first_with(name), name) for name in names if DATE.fullmatch(name))
    if columns.given.form or columns.table.separator is None or not rows:
        return
    for row in rows:
        if row.cells[0] == "//":
            yield Doubt(row, "'//' could start a comment", "write # instead")
    if all(row.cells[0][0] + row.cells[-1][-1] == "()" for row in rows):
        claim = f"{quoted(rows[0].cells[0])} could start a list in brackets"
        yield Doubt(rows[0], claim, "remove the brackets and quotes")
    label, *figures = rows[-1].cells
    summed = figures and is_total_label(label) and all(map(NUMBER.fullmatch, figures))
    if summed and first_with(label) is rows[-1]:
        yield Doubt(rows[-1], "this row could be a total", "delete it")
    lone = all(len(row.cells) == 1 for row in rows)
    for name in names:
        parts = [part.strip() for part in re.split("[,;|]", name)]
        joined = len(parts) > 1 and (lone or all(part in names for part in parts))
        if joined or CODE_LIST.fullmatch(name):
            cure = "separate all items in one way, or use `columns` items=COLUMN"
            yield Doubt(first_with(name), f"{quoted(name)} could be several items", cure)
