"""Finds the header of a table, under whatever title it has."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import TITLE_ROWS, Row, Table, dropped, is_title
from fpbs_core.inputs.vocabulary import fold, numbered_items, role_of, stem_of
from fpbs_core.traces.one_hot import heads_one_hot
from fpbs_core.traces.overrides import Overrides

_SAMPLE_ROWS = 2000
_LONE_HEADINGS = {"item", "product", "basket", "transaction", "request", "itemset", "itemid"}
# What spreadsheets, R and pandas call columns that have no name.
_DEFAULT_STEMS = {"", "v", "x", "col", "column", "field", "unnamed"}


@dataclass(frozen=True)
class Parts:
    """A table's header, if it has one, and the rows of data."""

    header: Row | None
    body: Sequence[Row]
    notes: tuple[str, ...] = ()


def split_header(table: Table, given: Overrides) -> Parts:
    """Part the header from the data. A first row that is merely suspect stays in the data."""
    at = _find_header(table, given)
    if at is None:
        return Parts(None, table.rows)
    header, title = table.rows[at], table.rows[:at]
    if title and not is_title(title, header):
        raise table.error(
            header,
            "this looks like a header, but the rows above it look like data. Use `skip_lines` "
            f"{header.line - 1} to leave them out, or `columns` header=no if all are requests",
        )
    # Files that were joined end to end repeat their header.
    body = [row for row in table.rows[at + 1 :] if row.cells != header.cells]
    notes = dropped(len(table.rows) - at - 1 - len(body), "repeated header")
    if title:
        notes += dropped(len(title), "title line", f", from {quoted(title[0].filled[0])}")
    parts = Parts(header, body, notes)
    if table.separator is not None:
        note = f"Line {header.line} is the header: {quoted(', '.join(header.filled))}."
        parts = replace(parts, notes=(*notes, note))
    return parts


def _find_header(table: Table, given: Overrides) -> int | None:
    if given.header is not None:
        return 0 if given.header else None
    rows = table.rows[:_SAMPLE_ROWS]
    top = rows[: TITLE_ROWS if given.skip_lines is None else 1]
    named = {fold(name) for name in chain(*given.columns.values()) if not name.isdecimal()}
    if named:
        # Failing that, the widest row is the one whose names the error should list.
        return max(
            range(len(top)),
            key=lambda at: (len(named & set(map(fold, top[at].cells))), len(top[at].filled)),
        )
    for at, row in enumerate(top):
        below = [other for other in rows[at + 1 :] if other.cells != row.cells]
        if _has_headings(row, below) or _is_numbered(table, row, below):
            return at
        if given.form not in ("basket", "fimi") and heads_one_hot(row, below):
            return at
    if given.form == "one-hot" or (table.is_headed and given.columns.keys() & {"item", "items"}):
        return 0
    lone, *others = rows[0].filled
    if others or fold(lone).removesuffix("s") not in _LONE_HEADINGS:
        return None
    return None if any(lone in row.cells for row in table.rows[1:]) else 0


def _has_headings(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row names columns of two kinds, in words that are not also data."""
    headings = {cell: role for cell in row.cells if (role := role_of(cell))}
    if len(set(headings.values())) < 2:
        return False
    return all(headings.keys().isdisjoint(other.cells) for other in below)


def _is_numbered(table: Table, row: Row, below: Sequence[Row]) -> bool:
    """Whether the row counts its columns, as `Item 1, Item 2` and `V1, V2` do."""
    if table.separator in (" ", None) and not numbered_items(row.cells):
        return False
    stems = Counter(stem for cell in row.cells if (stem := stem_of(cell)) is not None)
    for stem, count in stems.most_common(2):
        numbers = [cell[len(stem) :].lstrip("0") for cell in row.cells if stem_of(cell) == stem]
        counts_up = any(
            numbers == [str(n or "") for n in range(start, start + count)] for start in (0, 1)
        )
        unnamed = counts_up and fold(stem) in _DEFAULT_STEMS and count == len(row.filled)
        # Item columns are still a header after someone has moved or deleted a few.
        if count >= 2 and (role_of(stem) == "item" or unnamed):
            # A row index in a column with no name does not make the header's numbers data.
            start = 0 if row.cells[0] and not role_of(row.cells[0]) else 1
            cells = {cell for other in below for cell in other.cells[start:]}
            return all(stem_of(cell) != stem for cell in cells)
    return False
