"""Signs that the cells at the right of a table of baskets are remarks, not items.

Items fill a row from the left, turn up in any column, and resemble one another. Remarks do not.
"""

from collections.abc import Sequence
from typing import NamedTuple

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row
from fpbs_core.inputs.vocabulary import CODE, CODE_LIST, DATE, MISSING_VALUES, NUMBER, role_of
from fpbs_core.traces.columns import Columns

_GAPS = MISSING_VALUES | {""}
_SAMPLE_ROWS = 5000


class _End(NamedTuple):
    """The last cell of a row, and whether a gap parts it from the cells before."""

    row: Row
    column: int
    name: str
    apart: bool


def check_remarks(columns: Columns, body: Sequence[Row], aside: set[int]) -> tuple[str, ...]:
    """Stop where rows probably end in remarks, and warn where they may. `aside` are not items."""
    table = columns.table
    if table.separator is None:
        return ()
    # FIMI lines have no columns, and the first of them show whether words follow the codes.
    spaced = table.separator == " " and not table.rules
    ends, inner = _ends(body[:_SAMPLE_ROWS] if spaced else body, aside)
    strange = [end for end in ends if end.name not in inner and not _is_value(end.name)]
    if not strange:
        return _words_after_codes(body, aside)
    in_column = [] if _is_positional(body, aside) else _in_own_column(columns, ends, strange, inner)
    coded = all(map(CODE.fullmatch, inner))
    most = max(len(name.split()) for name in inner)
    longer = [end for end in strange if len(end.name.split()) > most]
    wordy = [end for end in longer if coded or len(end.name.split()) > most + 1]
    aligned = longer if len(longer) > 1 and len({end.column for end in longer}) == 1 else []
    # Every row ends in a name that is seen nowhere else.
    always = len(strange) == len(body) >= 8 and len(inner) < len(body) * 2
    suspects = in_column or wordy or aligned or (strange if always else [])
    if not suspects:
        return _words_after_codes(body, aside)
    end = suspects[0]
    # Leaving the column out is a cure only if it holds all the remarks, and no items.
    placed = {other.column for other in (suspects if not always else strange)} == {end.column}
    if placed and all(row.cell(end.column) not in inner for row in body):
        cure = f"use `columns` ignore={end.column + 1}"
    else:
        cure = "delete the remarks, or give them a column of their own and use `columns` ignore"
    # One long name may recur, but remarks vary.
    varied = len({other.name for other in wordy}) > 1 and len(wordy) * 20 > len(body)
    strong = in_column or varied or (wordy and coded)
    if (strong or (always and not spaced)) and not columns.given.form:
        raise table.error(
            end.row,
            f"{quoted(end.name)} could be an item or a remark. If it is a remark, {cure}. "
            f"Use `form` {'fimi' if spaced else 'basket'} if it is an item",
        )
    return (f"{quoted(end.name)} on line {end.row.line} counts as an item. If not, {cure}.",)


def _ends(body: Sequence[Row], aside: set[int]) -> tuple[list[_End], set[str]]:
    """The last cell of each row that has several, and the names in all other places."""
    ends, inner = [], set[str]()
    for row in body:
        used = [at for at, cell in enumerate(row.cells) if cell not in _GAPS and at not in aside]
        if len(used) > 1:
            last = used.pop()
            apart = any(at not in aside for at in range(used[-1] + 1, last))
            ends.append(_End(row, last, row.cells[last], apart))
        inner.update(row.cells[at] for at in used)
    return ends, inner


def _is_value(name: str) -> bool:
    """Codes are no remarks, and numbers, dates and lists have checks of their own."""
    return any(pattern.fullmatch(name) for pattern in (CODE, NUMBER, DATE, CODE_LIST))


def _in_own_column(
    columns: Columns, ends: list[_End], strange: list[_End], inner: set[str]
) -> list[_End]:
    """The cells of a column that shares no name with another, and lies past a gap or the header."""
    header = columns.header
    # One heading, such as `items`, may stand for all the columns after it.
    named = header and len(header.filled) > 1 and not role_of(header.filled[-1])
    headed = header.width if header and named else None
    outliers = [end for end in strange if end.apart or (headed and end.column >= headed)]
    if not outliers:
        return []
    column = max(end.column for end in outliers)
    own = [end for end in ends if end.column == column]
    others = inner | {end.name for end in ends if end.column != column}
    if any(end.column > column for end in ends) or any(end.name in others for end in own):
        return []
    return [end for end in outliers if end.column == column]


def _is_positional(body: Sequence[Row], aside: set[int]) -> bool:
    """Whether each item has a column to itself. Such a table has gaps as well."""
    cells = {(at, c) for row in body for at, c in enumerate(row.cells) if c and at not in aside}
    return len(body) > 1 and len({at for at, _ in cells}) == len(cells)


def _words_after_codes(body: Sequence[Row], aside: set[int]) -> tuple[str, ...]:
    """One word is no sign of a remark, unless each request starts with a code such as d12."""
    found: tuple[str, ...] = ()
    for row in body[:_SAMPLE_ROWS]:
        names = [c for at, c in enumerate(row.cells) if c not in _GAPS and at not in aside]
        if names and not CODE.fullmatch(names[0]):
            return ()
        if names and not found and names[-1].strip(".!?()").isalpha():
            word = quoted(names[-1])
            found = (f"{word} on line {row.line} counts as an item. If it is a remark, delete it.",)
    return found
