"""One-hot tables: a row for each request, and a column for each item."""

import re
from collections import defaultdict
from collections.abc import Sequence

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row
from fpbs_core.inputs.vocabulary import NUMBER, fold, role_of
from fpbs_core.traces.columns import Columns
from fpbs_core.traces.times import read_times
from fpbs_core.traces.trace import Found


def _spellings(digit: int) -> set[str]:
    """The digit as spreadsheets and numpy.savetxt write it, with up to 18 decimals."""
    forms = {f"{digit:.{places}{style}}" for places in range(19) for style in "fe"}
    return forms | {form.replace(".", ",") for form in forms}


_PAIRS: tuple[tuple[set[str], set[str]], ...] = (
    (_spellings(1), _spellings(0)),
    ({"true"}, {"false"}),
    ({"yes"}, {"no"}),
    ({"t"}, {"f", "?"}),
    ({"y"}, {"n"}),
    ({"x"}, set()),
)
_YES = frozenset(mark for yes, _ in _PAIRS for mark in yes)
_NO = frozenset(mark for _, no in _PAIRS for mark in no) | {""}
MARKS = _YES | _NO
_COUNT = re.compile(r"0*[1-9]\d*(\.0+)?")


def heads_one_hot(header: Row, below: Sequence[Row]) -> bool:
    """Whether most of the columns under this row hold nothing but one kind of yes and no."""
    if not below or {*map(str.lower, header.cells)} <= MARKS or all(map(role_of, header.filled)):
        return False
    named = [at for at, cell in enumerate(header.cells) if cell]
    values: dict[int, set[str]] = defaultdict(set)
    for row in below[:200]:
        for at, cell in enumerate(row.cells[: len(header.cells)]):
            if cell:
                values[at].add(cell.lower())
    if any(role_of(header.cells[at]) in ("item", "items") for at in named if values[at] - MARKS):
        return False
    flagged = [at for at in named if values[at] <= MARKS]
    others = [at for at in named if values[at] - MARKS and not role_of(header.cells[at])]
    marks = set().union(*(values[at] for at in flagged))
    if len(flagged) < max(2, len(others) + 1) or not marks & _YES:
        return False
    # Requests for the items 0 and 1, or x and y, are ragged. A table is not, but for remarks.
    width = header.width
    even = (len(c) >= width and MARKS & {*map(str.lower, c[width:])} <= {""} for _, c in below)
    if sum(even) < 0.75 * len(below):
        return False
    if len(named) == 2 and all(NUMBER.fullmatch(cell) for cell in header.filled):
        return False
    # Padded requests that end in a few x or y leave their last columns empty, not their first.
    if others and all(map(str.isalpha, marks)) and len(marks) == 1 and len(flagged) < 5:
        return False
    return any(marks <= yes | no for yes, no in _PAIRS)


def read_one_hot(columns: Columns, body: Sequence[Row]) -> Found:
    """Read the marks. With the form one-hot, a quantity above 0 is a yes as well."""
    columns.refuse_hit_settings()
    table, header, aside = columns.table, columns.header, columns.all_stated()
    width = header.width if header else max(row.width for row in body)
    if header:
        aside |= {at for at in range(width) if _is_key(header.cells[at], body, at)}
        _check_headings(columns, header, body, aside)
    items = {at: columns.name(at) for at in range(width) if at not in aside}
    notes = columns.check_widths(body)
    columns.check_no_total(body, aside & {0})
    requests = []
    for row in body:
        marked = [at for at in items if row.cell(at).lower() not in _NO]
        for at in marked:
            cell = row.cells[at].lower()
            if cell not in _YES and not (columns.given.form and _COUNT.fullmatch(cell)):
                raise table.error(
                    row,
                    f"{quoted(cell)} in column {quoted(items[at])} is not a yes or a no. Use "
                    f"`columns` ignore={at + 1} if the column is no item, or `form` one-hot if "
                    "it holds quantities",
                )
        requests.append(Row(row.line, [items[at] for at in marked]))
    time = columns.stated("time")
    if time is None and set(columns.headed("time")) <= aside:
        time = columns.pick("time", "time")
    times, time_notes = read_times(columns, body, time or [])
    return Found("one-hot", requests, times, notes + time_notes + columns.not_items(aside))


def _is_key(heading: str, body: Sequence[Row], at: int) -> bool:
    """Whether a column numbers or dates the rows. An item that is called `date` has marks."""
    if role_of(heading) not in ("request", "owner", "time"):
        return at == 0 and fold(heading) in ("", "unnamed0", "index")
    values = [row.cell(at).lower() for row in body]
    return not MARKS.issuperset(values) or values in (["0"], ["1"], ["0", "1"])


def _check_headings(columns: Columns, header: Row, body: Sequence[Row], aside: set[int]) -> None:
    if all(cell.lower() in MARKS for cell in header.cells) and columns.given.header is None:
        raise columns.table.error(
            header,
            "a one-hot table needs a header of item names. "
            "Add one, or use `columns` header=no to name the items by column number",
        )
    seen = set()
    for at in sorted({*range(header.width)} - aside):
        if columns.name(at) in seen or (not header.cells[at] and any(r.cell(at) for r in body)):
            cure = f"Give it one, or use `columns` ignore={at + 1}"
            raise columns.table.error(header, f"column {at + 1} needs a name of its own. {cure}")
        seen.add(header.cells[at])
