"""Baskets and FIMI lines: a request in each row, and an item in each cell."""

from collections.abc import Sequence

from fpbs_core.inputs.table import Row, dropped
from fpbs_core.inputs.vocabulary import MISSING_VALUES, numbered_items, role_of
from fpbs_core.traces.ambiguity import check_cells, check_columns, check_first_row
from fpbs_core.traces.columns import Columns
from fpbs_core.traces.counts import without_counts
from fpbs_core.traces.remarks import check_remarks
from fpbs_core.traces.size_line import without_size_line
from fpbs_core.traces.times import read_times
from fpbs_core.traces.trace import Found


def read_baskets(columns: Columns, body: Sequence[Row]) -> Found:
    """Read every cell as an item, but for the columns that the header or the user sets aside."""
    table, given, header = columns.table, columns.given, columns.header
    aside = columns.all_stated()
    body, top_notes = (body, ()) if header else without_size_line(table, body, given)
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
    rows, notes = _without_padding(rows)
    notes = top_notes + notes + check_remarks(columns, body, aside)
    if not header:
        check_first_row(table, body, given)
    if not numbered:
        check_columns(table, rows, given, aside)
    requests: Sequence[Row] = [
        Row(row.line, row.filled) if "" in row.cells else row for row in rows
    ]
    requests, count_notes = without_counts(table, requests, given)
    check_cells(table, requests, given)
    time = columns.pick("time", "time")
    times, time_notes = read_times(columns, body, time)
    if aside:
        notes += (f"Not items: column {', '.join(columns.name(at) for at in sorted(aside))}.",)
    return Found("basket", requests, times, notes + count_notes + time_notes)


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
