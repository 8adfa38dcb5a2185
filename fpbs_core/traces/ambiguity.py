"""Signs that rows are not the plain baskets that they parse as.

Any text parses as baskets, so this is where a title, a header, a key or a date would turn into
items unseen. No check changes the reading: each stops, and names the option that settles it.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table
from fpbs_core.inputs.totals import is_total_label
from fpbs_core.inputs.vocabulary import (
    CODE,
    CODE_LIST,
    COMPACT_DATE,
    DATE,
    NUMBER,
    UNIX_TIME,
    role_of,
    stem_of,
)
from fpbs_core.traces.one_hot import MARKS
from fpbs_core.traces.overrides import Overrides

_TITLE = re.compile(
    r"^[#%@]|^//|:( |$)|\b(report|export(ed)?|data ?set|baskets|requests|transactions)\b", re.I
)


def check_first_row(table: Table, rows: Sequence[Row], given: Overrides) -> None:
    """Stop if the first row may be a title, or a header in words that we do not know."""
    if given.header is False or given.skip_lines == 0 or len(rows) < 2:
        return
    first, rest = rows[0], rows[1:]
    uses = Counter(chain.from_iterable(row.cells for row in rows))
    fresh = [cell for cell in first.filled if uses[cell] == first.cells.count(cell)]
    headings = sum(role_of(cell) is not None for cell in fresh) * 2 >= len(first.filled)
    marked = headings or table.is_headed
    if marked or (given.skip_lines is None and _stands_out(table, first, rest, fresh, uses)):
        raise table.error(
            first,
            f"{quoted(', '.join(first.filled))} could be a title, a header or a request. Use "
            f"`skip_lines` {first.line} to leave it out, `columns` to say what the columns hold "
            "(as in request=NAME,item=NAME), or `columns` header=no if it is a request",
        )


def _stands_out(
    table: Table, first: Row, rest: Sequence[Row], fresh: list[str], uses: Counter[str]
) -> bool:
    cells, others = first.filled, uses.keys() - {"", *fresh}
    listed = table.separator in (" ", None)
    if not listed and cells == list(map(str, range(max(2, len(cells))))):
        return all(len(row.cells) == len(first.cells) for row in rest)
    stems = set(map(stem_of, others))
    if all(stem_of(cell) in stems - {None} for cell in cells):
        return False
    if None not in stems and len(rest) >= 3 and any(stem_of(cell) is None for cell in fresh):
        # Words above nothing but codes.
        return len(fresh) * 2 > len(cells)
    if len(fresh) < len(cells) or (listed and all(map(CODE.fullmatch, cells))):
        return False
    if table.separator is not None and (listed or len(cells) == 1):
        lines = [row.line for row in (first, *rest[:8])]
        gaps = [at for at, (above, below) in enumerate(pairwise(lines)) if below > above + 1]
        padded_alone = len(first.cells) > 1 and not listed and all(r.cells[-1] for r in rest)
        if (gaps == [0] and len(rest) > 1) or padded_alone or _TITLE.search(" ".join(cells)):
            return True
    if len(cells) > 1 and len(stem := stem_of(cells[0]) or "") > 2:
        return cells == [f"{stem}{n + 1}" for n in range(len(cells))]
    # The only row of many that shares no name with another is unlikely to be a request.
    return len(rest) >= 10 and not any(all(uses[c] == 1 for c in row.filled) for row in rest)


def check_columns(table: Table, rows: Sequence[Row], given: Overrides, aside: set[int]) -> None:
    """Stop if a column may hold keys, times or marks. `aside` are those already taken out."""
    if len(rows) < 2 or min(len(row.cells) - row.cells.count("") for row in rows) < 2:
        return
    width = min(len(row.cells) for row in rows)
    numbers = [at + 1 for at in range(width + len(aside)) if at not in aside]
    square = all(len(row.cells) == width for row in rows)
    if "time" not in given.columns:
        for at in range(width) if square else (0, 1, -1):
            for pattern in DATE, COMPACT_DATE, UNIX_TIME:
                if all(pattern.fullmatch(row.cells[at]) for row in rows) and not all(
                    map(pattern.fullmatch, rows[0].filled)
                ):
                    raise _date_doubt(table, rows[0], rows[0].cells[at])
    if given.form or "request" in given.columns:
        return
    basket = {" ": "fimi", None: "jsonl" if table.unit == "line" else "json"}
    settle = f"`form` {basket.get(table.separator, 'basket')} if every cell is an item"
    cells = rows[0].cells + rows[1].cells + rows[-1].cells
    repeats = sum(len(row.filled) - len(set(row.filled)) for row in rows[:100])
    marks = sum(cell.lower() in MARKS - {""} for cell in cells)
    if square and repeats >= min(len(rows), 100) / 2 and marks * 3 >= len(cells):
        raise table.error(
            rows[0], f"this looks like a one-hot table. Use `form` one-hot if it is, or {settle}"
        )
    for at in range(width) if square else (0,):
        if _is_key(table, rows, at, square):
            raise table.error(
                rows[0],
                f"column {numbers[at]} looks like a key or a count, not like items. Use `columns` "
                f"request={numbers[at]},item=COLUMN if each row is one item of a request, "
                f"`columns` ignore={numbers[at]} if each row is a request, or {settle}",
            )


def _is_key(table: Table, rows: Sequence[Row], at: int, square: bool) -> bool:
    keys = [row.cells[at] for row in rows]
    # FIMI lines and JSON lists are baskets by definition, so it takes more to doubt them.
    listed = table.separator in (" ", None)
    if not all(keys) or (listed and at):
        return False
    if at == 0 and all(key.isdecimal() and len(key) < 19 for key in keys):
        steps = {int(below) - int(above) for above, below in pairwise(keys)}
        if 1 in steps and steps <= {0, 1} and len(rows) >= (10 if listed else 4):
            return True
        if len(set(keys)) > 2 and all(int(r.cells[0]) == len(r.filled) - 1 for r in rows):
            return True
        # The keys of a long table come in rising runs, though they may skip.
        if square and len(rows) >= 6 and len(set(keys)) > 2 and min(steps) == 0:
            return True
    # The first and last of many rows tell as much as all of them.
    sample = rows if len(rows) < 2000 else [*rows[:1000], *rows[-1000:]]
    others = {c for row in sample for column, c in enumerate(row.cells) if c and column != at}
    if not others.isdisjoint(keys):
        return False
    if all(map(NUMBER.fullmatch, keys)) and not any(map(NUMBER.fullmatch, others)):
        return True
    if table.separator is None:
        return False
    if all(key.endswith(":") for key in keys):
        return True
    # Times with fractions, beside items that are whole numbers.
    if all(map(NUMBER.fullmatch, keys)) and "." in "".join(keys) and "." not in "".join(others):
        return True
    if listed and len(rows) < 4:
        return False
    stems = set(map(stem_of, keys))
    if len(stems) == 1 and None not in stems and stems.isdisjoint(map(stem_of, others)):
        return len(set(keys)) > 1
    if listed:
        return False
    repeated = len(set(keys)) < len(keys)
    return at == 0 and len(rows) >= (4 if repeated and square else 8) and (square or not repeated)


def check_cells(table: Table, rows: Sequence[Row], given: Overrides) -> None:
    """Stop at a date, and at a cell that looks like several items."""
    names = dict.fromkeys(chain.from_iterable(row.cells for row in rows))
    dates_are_items = given.columns.get("time") == ()
    settled = given.form is not None or table.separator is None
    lone = all(len(row.cells) <= 1 for row in rows)
    if not settled:
        _check_line_marks(table, rows)
        _check_last_row(table, rows)
    for name in names:
        if not dates_are_items and DATE.fullmatch(name):
            raise _date_doubt(table, next(row for row in rows if name in row.cells), name)
        if settled:
            continue
        parts = [part.strip() for part in re.split("[,;|]", name)]
        joined = len(parts) > 1 and (lone or all(part in names for part in parts))
        if joined or CODE_LIST.fullmatch(name):
            raise table.error(
                next(row for row in rows if name in row.cells),
                f"{quoted(name)} could be one item or several. Use `form` basket if it is one. "
                "If not, separate all items in one way, or use `columns` items=COLUMN",
            )


def _check_line_marks(table: Table, rows: Sequence[Row]) -> None:
    """Stop where a program's brackets or comment marks would become parts of names."""
    rows = [row for row in rows if row.cells]
    form = "fimi" if table.separator == " " else "basket"
    settle = f"or use `form` {form} if it is an item"
    for row in rows:
        if row.cells[0] == "//":
            raise table.error(row, f"'//' could start a comment. Write # instead, {settle}")
    if rows and all(row.cells[0][0] + row.cells[-1][-1] == "()" for row in rows):
        raise table.error(
            rows[0],
            f"{quoted(rows[0].cells[0])} could start a list in brackets. "
            f"Remove the brackets and quotes, {settle}",
        )


def _check_last_row(table: Table, rows: Sequence[Row]) -> None:
    """Stop at a word such as `Total` that only the last row has, before nothing but numbers."""
    label, *figures = rows[-1].cells or [""]
    if not (figures and is_total_label(label) and all(map(NUMBER.fullmatch, figures))):
        return
    if not any(label in row.cells for row in rows[:-1]):
        form = "fimi" if table.separator == " " else "basket"
        raise table.error(
            rows[-1],
            f"this row looks like a total. Delete it, or use `form` {form} if it is a request",
        )


def _date_doubt(table: Table, row: Row, cell: str) -> Exception:
    counts = ", or counts=yes if it is an id and a count" if re.fullmatch(r"\d+:\d+", cell) else ""
    return table.error(
        row,
        f"{quoted(cell)} looks like a date or time. Name its column, as in `columns` time=1 "
        "or `columns` request=1,time=2,item=3, or use `columns` time=none if it is an item"
        + counts,
    )
