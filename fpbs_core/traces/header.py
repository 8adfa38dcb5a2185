"""Finds the header of a table, under whatever title it has."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import TITLE_ROWS, Row, Table, dropped, is_title
from fpbs_core.inputs.vocabulary import CODE, WORD, fold, kind_of, role_of, stem_of
from fpbs_core.traces.one_hot import heads_one_hot
from fpbs_core.traces.overrides import Overrides

_SAMPLE_ROWS = 2000
_NAME_THEM = "`columns` request=NAME,item=NAME"
_LONE_HEADINGS = {"item", "product", "basket", "transaction", "request", "itemset", "itemid"}
# What spreadsheets, R and pandas call columns that have no name.
_DEFAULT_STEMS = {"", "v", "x", "col", "column", "field", "unnamed"}


def split_header(
    table: Table, given: Overrides
) -> tuple[Row | None, Sequence[Row], tuple[str, ...]]:
    """The header, if there is one, the rows of data, and notes on what was left out."""
    if not table.rows or (at := _find_header(table, given)) is None:
        return None, table.rows, ()
    header, title, below = table.rows[at], table.rows[:at], table.rows[at + 1 :]
    titled, shown = not title or is_title(title, header), quoted(", ".join(header.filled))
    said = given.header or given.form or given.columns or table.rules
    kinds = {kind_of(cell) for row in table.rows[:_SAMPLE_ROWS] for cell in row.filled}
    alike = len(kinds) == 1 and len(header.filled) > 1 and not said
    if alike and not (titled and _is_table(title, header, below)):
        note = f"Kept line {header.line} as it stands. If {shown} is a header, use {_NAME_THEM}."
        return None, table.rows, (note,)
    if not titled:
        raise table.error(
            header,
            "this looks like a header, but the rows above it look like data. Use `skip_lines` "
            f"{header.line - 1} to leave them out, or `columns` header=no if all are requests",
        )
    # Files that were joined end to end repeat their header.
    body = [row for row in below if row.cells != header.cells]
    notes = dropped(len(below) - len(body), "repeated header")
    if title:
        notes += dropped(len(title), "title line", f", from {quoted(title[0].filled[0])}")
    if table.separator is not None:
        undo = " If it is a request, use `columns` header=no." if alike else ""
        notes += (f"Line {header.line} is the header: {shown}.{undo}",)
    return header, body, notes


def _find_header(table: Table, given: Overrides) -> int | None:
    if given.header is not None:
        return 0 if given.header else None
    rows = table.rows[:_SAMPLE_ROWS]
    top = rows[: TITLE_ROWS if given.skip_lines is None else 1]
    named = {fold(name) for name in chain(*given.columns.values()) if not name.isdecimal()}
    if named:
        # Failing that, the widest row is the one whose names the error should list.
        scores = [(len(named & set(map(fold, row.cells))), len(row.filled)) for row in top]
        return scores.index(max(scores))
    for at, row in enumerate(top):
        below = [other for other in rows[at + 1 :] if other.cells != row.cells]
        # A lone row gets only a note, since it may be all that an empty export has.
        may_be_numbered = below or (len(rows) == 1 and not (given.form or given.columns))
        if _has_headings(row, below) or (
            may_be_numbered and _is_numbered(table, row, [*rows[:at], *below])
        ):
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
    """Whether the row names columns of two roles, in words that are not also data."""
    headings = {cell: role for cell in row.cells if (role := role_of(cell))}
    return len({*headings.values()}) > 1 and all(headings.keys().isdisjoint(r.cells) for r in below)


def _is_numbered(table: Table, row: Row, others: Sequence[Row]) -> bool:
    """Whether the row counts its columns, as `Item 1, Item 2` does, and no other has its stem."""
    stems = Counter(stem for cell in row.cells if (stem := stem_of(cell)) is not None)
    for stem, count in stems.most_common(2):
        numbers = [cell[len(stem) :].lstrip("0") for cell in row.cells if stem_of(cell) == stem]
        counts_up = count == len(row.filled) and any(
            numbers == [str(n or "") for n in range(start, start + count)] for start in (0, 1)
        )
        unnamed = counts_up and fold(stem) in _DEFAULT_STEMS and table.has_columns
        if count >= 2 and (role_of(stem) == "item" or unnamed):
            # A row index in a column with no name does not make the header's numbers data.
            start = 0 if row.cells[0] and not role_of(row.cells[0]) else 1
            kinds = {stem_of(cell) for other in others for cell in other.cells[start:] if cell}
            # Among names such as doc3 and page7, only 1, 2, 3 across the whole top is a header.
            alike = stem and all(map(CODE.fullmatch, row.cells)) and kinds.isdisjoint({WORD, ""})
            on_top = all(len(other.cells) <= count and other.line > row.line for other in others)
            return stem not in kinds and (not alike or (counts_up and on_top))
    return False


def _is_table(title: Sequence[Row], header: Row, below: Sequence[Row]) -> bool:
    """Whether cells of one kind are laid out under this header: `page` and `date` may be items."""
    roles = list(map(role_of, header.cells))
    if heads_one_hot(header, below):
        pair = roles.count(None) <= 2 and len(below) > bool(title)
        return pair or any(len({*row.cells}) < len(row.cells) for row in below)
    key = next((n for n, role in enumerate(roles) if role in ("request", "owner")), None)
    item = next((n for n, role in enumerate(roles) if role in ("item", "items", "label")), None)
    if key is None or item is None:
        return "items" in roles and bool(below)
    if not title and all(map(role_of, header.filled)):
        return True
    keys = {row.cell(key) for row in below}
    apart = keys.isdisjoint(c for row in below for n, c in enumerate(row.cells) if n != key)
    apart &= {c for row in title for c in row.filled}.isdisjoint(chain(*(r.cells for r in below)))
    # Where keys repeat, rows may be short of all but the key and the item.
    least = max(key, item) + 1 if len(keys) < len(below) else header.width
    fit = sum(least <= len(row.cells) and row.width <= len(roles) for row in below)
    return apart and (fit > 0.75 * len(below) or "items" in roles)
