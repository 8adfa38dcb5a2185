"""A CSV file as a catalogue: each row is an item, named by its first cell."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from fpbs_core import InputError
from fpbs_core.inputs.drawn import split_drawn
from fpbs_core.inputs.names import name_fault, quoted
from fpbs_core.inputs.table import (
    COMMENT,
    SEPARATOR_NAMES,
    TITLE_ROWS,
    Row,
    Table,
    check_line_lengths,
    is_decoration,
    is_title,
    likely_separators,
    split_cells,
    split_lines,
    take_declared_separator,
)
from fpbs_core.inputs.text import read_text
from fpbs_core.inputs.totals import find_totals
from fpbs_core.inputs.vocabulary import DATE, NUMBER, fold, is_gap, role_of
from tx_app.catalog.watching import warn_once

_SAMPLE_ROWS = 200
_FRACTION = re.compile(r"[-+$€£]?\d+[.,]\d+")
_LINE_BREAKS = re.compile(r"[\n\t\v\f\x85\u2028\u2029]+")


def read_csv_items(path: Path, encoding: str | None) -> dict[str, bytes]:
    """Each item's payload: its row as one line of comma-separated UTF-8, with no line end."""
    table = _read_table(path, encoding)
    header, rows = _split_header(table)
    rows = _without_totals(table, [row for row in rows if not header or row.cells != header.cells])
    width = max((row.width for row in rows), default=0)
    if header:
        # A column may lack its heading, if the header still has a cell for it.
        even = all(len(row.cells) == len(header.cells) for row in rows)
        width = max(header.width, width if even else 0)
    items: dict[str, bytes] = {}
    for row in rows:
        name = row.cells[0]
        if fault := name_fault(name):
            raise table.error(row, f"the item name {quoted(name)} in column 1 {fault}. Correct it")
        if row.width > width:
            raise table.error(
                row,
                f"{row.width} cells, under a header of {width}. "
                "Give each column a heading, and put quotes around any cell with the separator",
            )
        payload = _as_line([row.cell(at) for at in range(width)])
        if items.setdefault(name, payload) != payload:
            earlier = next(other for other in rows if other.cells[0] == name)
            raise table.error(
                row,
                f"the item {quoted(name)} is on line {earlier.line} too, with other content. "
                "Give each row a name of its own in column 1",
            )
    if header and sum(bool(_FRACTION.fullmatch(name)) for name in items) * 2 > len(items):
        warn_once(
            f"{table.label}: items are named by column 1, {quoted(header.cells[0])}, which holds "
            "figures. If another column has the names, move it to the front."
        )
    return items


def _read_table(path: Path, encoding: str | None) -> Table:
    # A file that is called "-" must not be taken for standard input.
    text = read_text("./-" if str(path) == "-" else path, encoding=encoding)
    lines = split_lines(text)
    check_line_lengths(text.label, lines)
    if text.content.lstrip()[:1] in ("[", "{") and text.suffix != ".csv":
        raise InputError(f"{path} looks like JSON: a catalogue is a CSV file or a folder")
    declared = take_declared_separator(lines)
    if drawn := split_drawn(text.label, lines, declared):
        for note in drawn.notes:
            warn_once(f"{drawn.label}: {note}")
        return drawn
    data = [line for line in lines if not (COMMENT.match(line) or is_decoration(line))]
    marks = [declared] if declared else likely_separators(data) or [","]
    if len(marks) > 1:
        raise InputError(
            f"{path} could be separated by {' or by '.join(SEPARATOR_NAMES[m] for m in marks)}: "
            f"say which with a first line such as sep={marks[0]}"
        )
    return split_cells(text.label, lines, marks[0])


def _without_totals(table: Table, rows: Sequence[Row]) -> Sequence[Row]:
    """A row that may be either a total or an item stays an item, so that none is lost."""
    totals = set()
    for row, sure in find_totals(rows):
        name = quoted(row.filled[0])
        if sure:
            totals.add(row.line)
            warn_once(
                f"{table.label}: left out {name}, a row of totals. If it is an item, rename it."
            )
        else:
            warn_once(f"{table.label}: {name} counts as an item. If it is a total, delete its row.")
    return [row for row in rows if row.line not in totals]


def _split_header(table: Table) -> tuple[Row | None, Sequence[Row]]:
    """The header and the items. A row that may be either stays an item, so that none is lost."""
    rows = table.rows
    for at, row in enumerate(rows[:TITLE_ROWS]):
        below = rows[at + 1 : at + 1 + _SAMPLE_ROWS]
        if (at == 0 or is_title(rows[:at], row)) and _is_header(row, below):
            return row, rows[at + 1 :]
    # A short row may be an item with gaps, so it takes a known heading to allow for a missing one.
    known = len(rows) > 1 and role_of(rows[0].cells[0])
    if known and _is_header(rows[0], rows[1 : 1 + _SAMPLE_ROWS], unlabelled=1):
        return rows[0], rows[1:]
    # A rule that parts the next rows too does not single out the first.
    if table.is_headed and not table.has_rule_below(1) and rows[0].width >= rows[1].width:
        # Markdown needs a header, so a table that had none may have an item in its place.
        figures = [at for at in range(rows[0].width) if _holds_figures(rows[1:], at)]
        if not any(_is_figure(rows[0].cell(at)) for at in figures):
            return rows[0], rows[1:]
    # With no header, only a lone cell that a gap sets off from a wider table is a title.
    if len(rows) > 1 and rows[0].width == 1 < rows[1].width and rows[1].line > rows[0].line + 1:
        return None, rows[1:]
    if len(rows) > 1 and rows[0].width > 1 and not any(map(_is_figure, rows[0].cells)):
        first = quoted(rows[0].cells[0])
        warn_once(
            f"{table.label}: {first} counts as an item. If it is a heading, change it to Name."
        )
    return None, rows


def _is_header(row: Row, below: Sequence[Row], unlabelled: int = 0) -> bool:
    """Whether the row has words where the rest have numbers, or a heading such as `Symbol`."""
    widths = sorted(other.width for other in below) or [row.width]
    usual = widths[len(widths) // 2]
    # A corner cell may be empty, but a row of group names has many gaps.
    headings = len(row.filled) + (not row.cells[0]) + unlabelled
    if headings < usual * 0.75 or len(row.filled) < min(usual, 2):
        return False
    above_figures = [row.cell(at) for at in range(row.width) if _holds_figures(below, at)]
    words = sum(not _is_figure(cell) and not is_gap(cell) for cell in above_figures)
    figures = sum(map(_is_figure, above_figures))
    name = row.cells[0]
    if role_of(name) or fold(name) in ("key", "code"):
        # KEY and DOC are stock symbols, whereas "Name, 2023, 2024" is a header.
        return not figures or words >= figures or not name.isupper()
    return words > figures


def _holds_figures(rows: Sequence[Row], column: int) -> bool:
    cells = [row.cell(column) for row in rows if not is_gap(row.cell(column))]
    return sum(map(_is_figure, cells)) > 0.8 * len(cells)


def _is_figure(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.strip("$€£% ")) or DATE.fullmatch(cell))


def _as_line(cells: list[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(_LINE_BREAKS.sub(" ", cell) for cell in cells)
    return line.getvalue().removesuffix("\r\n").encode(errors="replace")
