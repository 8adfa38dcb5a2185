"""Splits tables that were drawn for the eye: Markdown, Org, and what database shells print."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from fpbs_core.inputs.names import clean_name, quoted
from fpbs_core.inputs.table import COMMENT, Row, Table, decorations, dropped

_BARS = "|│┃║┆"
_BAR = re.compile(rf"(?<!\\)[{_BARS}]")
_JUNCTION = re.compile("[|+\u2502-\u254b\u2551-\u2570]")
_EMPHASIS = re.compile(r"(\*\*|`)(.+)\1")
_TYPE = re.compile(r"(u?int|[iuf])(8|16|32|64)|str|varchar|double|bool(ean)?|date|timestamp|-+")
_ELLIPSES = {"...", "…", "·", "⋮"}

_Lines = dict[int, str]
"""Lines by their numbers."""


def split_drawn(label: str, lines: Sequence[str], separator: str | None) -> Table | None:
    """The table inside its rules and bars. None if there is none, or another separator is given."""
    drawn = decorations(lines)
    if not drawn and {line.lstrip()[:1] for line in lines}.isdisjoint(_BARS):
        return None
    rules = {n: line for n, line in enumerate(lines, 1) if line in drawn}
    text = {n: line for n, line in enumerate(lines, 1) if line.strip() and n not in rules}
    # A heading may be a lone #.
    text = {n: line for n, line in text.items() if n + 1 in rules or not COMMENT.match(line)}
    if separator in (None, "|") and (inside := _barred(text, rules)):
        separator, split = "|", _bar_splitter(inside)
    elif separator in (None, " ") and (found := _aligned(text, rules)):
        separator, (inside, split) = " ", found
    else:
        return None
    if _is_quoted(lines, min(inside)):
        return None
    rows = [row for n, line in inside.items() if (row := Row(n, split(line))).filled]
    notes = dropped(len(rules), "line", " of decoration")
    if outside := [line.strip() for n, line in text.items() if n not in inside]:
        notes += dropped(len(outside), "line", f" around the table, from {quoted(outside[0])}")
    # DuckDB and Polars print each column's type between its heading and the rule.
    for row in rows[1:2]:
        if row.line + 1 in rules and all(map(_TYPE.fullmatch, row.filled)):
            notes += dropped(1, "row", " of column types")
            del rows[1]
    table = Table(label, rows, separator, notes, rules=frozenset(rules))
    _check_whole(table, inside, text)
    return table


def _is_quoted(lines: Sequence[str], number: int) -> bool:
    """Whether a line is inside a quoted CSV cell, whose text may hold a table of its own."""
    above, below = lines[: number - 1], lines[number - 1 :]
    return sum(line.count('"') for line in above) % 2 == 1 and any('"' in line for line in below)


def _barred(text: _Lines, rules: _Lines) -> _Lines:
    """The lines of a table that has bars between its columns."""
    barred = {n: line for n, line in text.items() if _BAR.search(line)}
    edged = {n: line for n, line in barred.items() if line.lstrip()[0] in _BARS}
    joints = [n for n, rule in rules.items() if _JUNCTION.search(rule) and n + 1 in barred]
    if len(edged) == len(barred) and any(n - 1 in edged for n in joints):
        return edged
    closed = sum(line.rstrip()[-1] in _BARS for line in edged.values())
    # With no rule to mark the table, a line with no bars may be a request for one item.
    if closed == len(text) or (joints and closed == len(barred) and closed * 2 > len(text)):
        return edged
    if len(barred) * 2 <= len(text) or (top := min(barred)) + 1 not in joints:
        return {}
    # With no bars at the edges, a row of one cell has none at all.
    return {n: line for n, line in text.items() if n >= top}


def _bar_splitter(inside: _Lines) -> Callable[[str], list[str]]:
    edged = next(iter(inside.values())).strip()[-1] in _BARS and all(
        line.lstrip()[0] in _BARS for line in inside.values()
    )

    def split(line: str) -> list[str]:
        cells = _BAR.split(line.strip())
        if edged:
            cells = cells[1:] if cells[-1] else cells[1:-1]
        return [_plain(clean_name(cell)) for cell in cells]

    return split


def _plain(cell: str) -> str:
    """A cell without Markdown's emphasis and escapes."""
    if found := _EMPHASIS.fullmatch(cell):
        cell = found[2].strip()
    return re.sub(r"\\([|_*])", r"\1", cell)


def _aligned(text: _Lines, rules: _Lines) -> tuple[_Lines, Callable[[str], list[str]]] | None:
    """The lines of a table whose rule has a stroke for each column, and how to cut them."""
    for number, rule in rules.items():
        if number + 1 in text and re.fullmatch(r"(?=.*[-=]{2}) *[-=]+( +[-=]+)+ *", rule):
            break
    else:
        return None
    starts = [stroke.start() for stroke in re.finditer(r"\S+", rule)][1:]
    inside = {n: line for n, line in text.items() if n >= number - 1}
    if any(line[at - 1 : at].strip() for line in inside.values() for at in starts):
        return None
    spans = list(pairwise([0, *starts, None]))
    return inside, lambda line: [clean_name(line[start:end]) for start, end in spans]


def _check_whole(table: Table, inside: _Lines, text: _Lines) -> None:
    """Stop if rows were cut out for display, or if the file holds a second table."""
    for row in table.rows:
        if _ELLIPSES.issuperset(row.filled):
            raise table.error(row, "rows were left out here for display. Export the whole table")
    top, bottom = min(inside), max(inside)
    if stray := next((n for n in text if top < n < bottom and n not in inside), None):
        raise table.error(
            Row(stray, []),
            f"{quoted(text[stray].strip())} interrupts the table. Delete it, or use `skip_lines` "
            f"{stray} to read only what follows",
        )
