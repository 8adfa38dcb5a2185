"""A CSV file as a catalogue: each row is an item, named by its first cell."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from fpbs_core import InputError
from fpbs_core._inputs.names import name_fault, quoted
from fpbs_core._inputs.table import (
    COMMENT,
    SEPARATOR_NAMES,
    TITLE_ROWS,
    Row,
    Table,
    check_line_lengths,
    is_title,
    likely_separators,
    split_cells,
    split_lines,
    take_declared_separator,
)
from fpbs_core._inputs.text import read_text
from fpbs_core._inputs.vocabulary import DATE, MISSING_VALUES, NUMBER, fold, role_of

_SAMPLE_ROWS = 200
_LINE_BREAKS = re.compile(r"[\n\t\v\f\x85\u2028\u2029]+")


def read_csv_items(path: Path, encoding: str | None) -> dict[str, bytes]:
    """Each item's payload: its row as one line of comma-separated UTF-8, with no line end."""
    table = _read_table(path, encoding)
    header, rows = _split_header(table.rows)
    width = header.width if header else max((row.width for row in rows), default=0)
    items: dict[str, bytes] = {}
    for row in rows:
        name = row.cells[0]
        if header and row.cells == header.cells:
            continue
        if fault := name_fault(name):
            raise table.error(row, f"the item name {quoted(name)} in column 1 {fault}. Correct it")
        if row.width > width:
            raise table.error(
                row,
                f"{row.width} cells, under a header of {width}. "
                "Put quotes around any cell that holds the separator",
            )
        payload = _as_line([row.cell(at) for at in range(width)])
        if items.setdefault(name, payload) != payload:
            earlier = next(other for other in rows if other.cells[0] == name)
            raise table.error(
                row,
                f"the item {quoted(name)} is on line {earlier.line} too, with other content. "
                "Give each row a name of its own in column 1",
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
    data = [line for line in lines if not COMMENT.match(line)]
    marks = [declared] if declared else likely_separators(data) or [","]
    if len(marks) > 1:
        raise InputError(
            f"{path} could be separated by {' or by '.join(SEPARATOR_NAMES[m] for m in marks)}: "
            f"say which with a first line such as sep={marks[0]}"
        )
    return split_cells(text.label, lines, marks[0])


def _split_header(rows: Sequence[Row]) -> tuple[Row | None, Sequence[Row]]:
    """The header and the items. A row that may be either stays an item, so that none is lost."""
    for at, row in enumerate(rows[:TITLE_ROWS]):
        below = rows[at + 1 : at + 1 + _SAMPLE_ROWS]
        if (at == 0 or is_title(rows[:at], row)) and _is_header(row, below):
            return row, rows[at + 1 :]
    # With no header, only a lone cell that a gap sets off from a wider table is a title.
    if len(rows) > 1 and rows[0].width == 1 < rows[1].width and rows[1].line > rows[0].line + 1:
        return None, rows[1:]
    return None, rows


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row has words where the rest have numbers, or a heading such as `Symbol`."""
    widths = sorted(other.width for other in below) or [row.width]
    usual = widths[len(widths) // 2]
    # A corner cell may be empty, but a row of group names has many gaps.
    if len(row.filled) + (not row.cells[0]) < usual * 0.75 or len(row.filled) < min(usual, 2):
        return False
    above_figures = [row.cell(at) for at in range(row.width) if _holds_figures(below, at)]
    words = sum(not _is_figure(cell) and not _is_gap(cell) for cell in above_figures)
    figures = sum(map(_is_figure, above_figures))
    name = row.cells[0]
    if role_of(name) or fold(name) in ("key", "code"):
        # KEY and DOC are stock symbols, whereas "Name, 2023, 2024" is a header.
        return not figures or words >= figures or not name.isupper()
    return words > figures


def _holds_figures(rows: Sequence[Row], column: int) -> bool:
    cells = [row.cell(column) for row in rows if not _is_gap(row.cell(column))]
    return sum(map(_is_figure, cells)) > 0.8 * len(cells)


def _is_gap(cell: str) -> bool:
    return cell in ("", "-", "?") or cell in MISSING_VALUES or cell.upper() in MISSING_VALUES


def _is_figure(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.strip("$€£% ")) or DATE.fullmatch(cell))


def _as_line(cells: list[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(_LINE_BREAKS.sub(" ", cell) for cell in cells)
    return line.getvalue().removesuffix("\r\n").encode(errors="replace")
