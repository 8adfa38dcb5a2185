"""Signs that a column holds no items, but times, keys, counts, marks or remarks."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table
from fpbs_core.inputs.vocabulary import CODE, DATE, MISSING_VALUES, WORD, kind_of, role_of
from fpbs_core.traces.columns import Columns
from fpbs_core.traces.doubts import Doubt
from fpbs_core.traces.one_hot import MARKS

_FEW_ROWS = 4
"""Fewer rows than this show no pattern."""
_MANY_ROWS = 20
"""A pattern that this many rows keep is no chance."""


def key_doubts(table: Table, rows: Sequence[Row], aside: set[int]) -> Iterator[Doubt]:
    """A column unlike the others. The columns `aside` are already out of the rows."""
    width = min(len(row.cells) for row in rows)
    square = all(len(row.cells) == width for row in rows)
    top = rows[1:100]
    marked = sum(all(row.cells[at].lower() in MARKS for row in top) for at in range(width))
    repeating = sum(len(set(row.filled)) < len(row.filled) for row in top)
    if square and marked * 2 > width and repeating * 2 >= len(top):
        yield Doubt(rows[0], "this could be a one-hot table", "use `form` one-hot")
    numbers = [at + 1 for at in range(width + len(aside)) if at not in aside]
    for at in range(width if square and table.has_columns else 1):
        keys = [row.cells[at] for row in rows]
        others = [c for row in rows[:2000] for n, c in enumerate(row.cells) if c and n != at]
        names, varied = set(others), len(set(keys)) > 2
        apart = all(keys) and names.isdisjoint(keys)
        if apart and _is_other_kind(table, keys, names):
            uncoded = table.has_columns and not any(map(kind_of, names))
            evident = uncoded or len(rows) >= _FEW_ROWS or not kind_of(keys[-1])
        elif at == 0 and _counts(rows, square):
            evident = varied and len(rows) >= _MANY_ROWS
        elif at == 0 and apart and table.has_columns and len(rows) >= _FEW_ROWS:
            evident = square and varied and min(len(rows), len(others) - len(names)) >= _MANY_ROWS
        else:
            continue
        cure = (
            f"use `columns` request={numbers[at]},item=COLUMN where each row is one item of a "
            f"request, or `columns` ignore={numbers[at]} where each row is a request"
        )
        yield Doubt(rows[0], f"column {numbers[at]} could be a key or a count", cure, evident)


def _is_other_kind(table: Table, keys: list[str], names: set[str]) -> bool:
    """Numbers beside words, T1 beside d1, fractions beside whole numbers, or labels such as q1:"""
    headed = len(keys) > _FEW_ROWS and kind_of(keys[0]) is WORD
    own, kinds = set(map(kind_of, keys[headed:])), set(map(kind_of, names))
    if own == {""}:
        return "" not in kinds or ("." in "".join(keys) and "." not in "".join(names))
    coded = len(own) == 1 < len(set(keys)) and own.isdisjoint({WORD, *kinds})
    return (coded and table.separator is not None) or all(key.endswith(":") for key in keys)


def _counts(rows: Sequence[Row], square: bool) -> bool:
    """Whether the first column numbers the rows or their runs, or counts each row's items."""
    keys = [int(c[0]) for _, c in rows if c[0].isdecimal() and len(c[0]) < 19]
    if len(keys) < len(rows) or len(set(keys)) == 1:
        return False
    steps = {below - above for above, below in pairwise(keys)}
    rising = len(rows) >= _FEW_ROWS and (steps <= {0, 1} or (square and min(steps) == 0))
    return rising or all(key == len(row.filled) - 1 for key, row in zip(keys, rows, strict=True))


def remark_doubts(columns: Columns, body: Sequence[Row], aside: set[int]) -> Iterator[Doubt]:
    """Words that only ever end a row. Items fill a row from the left, and turn up anywhere."""
    body, gaps = body if columns.table.has_columns else body[:5000], MISSING_VALUES | {""}
    rows = [{n: c for n, c in enumerate(cs) if c not in gaps and n not in aside} for _, cs in body]
    inner = {name for row in rows for name in [*row.values()][: max(1, len(row) - 1)]}
    ends = {n: row[max(row)] for n, row in enumerate(rows) if row}
    if not (odd := [n for n, name in ends.items() if name not in inner and _is_prose(name)]):
        return
    places, header = {place for row in rows for place in row.items()}, columns.header
    last = max(places)[0]
    own = {c for at, c in places if at == last}.isdisjoint(c for at, c in places if at != last)
    in_own = [n for n in odd if own and last in rows[n]]
    # One heading, such as `items`, may stand for all the columns after it.
    unheaded = header and 1 < header.width <= last and not role_of(header.filled[-1])
    placed = [n for n in in_own if unheaded or {*range([*rows[n]][-2] + 1, last)} - aside]
    if len(rows) > 1 and len(dict(places)) == len(places):
        # Each item has a column to itself, so that gaps mean nothing.
        placed = []
    coded, most = all(map(CODE.fullmatch, inner)), max(name.count(" ") for name in inner)
    wordy = [n for n in odd if ends[n].count(" ") > most + (not coded)]
    evident = placed or (wordy and (coded or len({ends[n] for n in {*wordy} & {*in_own}}) > 1))
    after_codes = all(CODE.fullmatch(row[min(row)]) for row in rows if row)
    if suspects := placed or wordy or (odd if after_codes or len(odd) == len(rows) > 7 else []):
        n = suspects[0]
        cure = f"use `columns` ignore={last + 1}" if n in in_own else "delete the remarks"
        claim = f"{quoted(ends[n])} could be a remark"
        yield Doubt(body[n], claim, cure, bool(evident) and not columns.given.form)


def _is_prose(name: str) -> bool:
    """Codes are no remarks, and numbers, dates and lists have signs of their own."""
    coded = all(map(CODE.fullmatch, name.split()))
    return not (coded or kind_of(name) == "" or DATE.fullmatch(name))
