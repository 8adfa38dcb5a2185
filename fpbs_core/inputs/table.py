"""Splits text into rows of cleaned cells, and finds out what separates them."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name
from fpbs_core.inputs.text import Text

MAX_LINE_CHARACTERS = 1_000_000
TITLE_ROWS = 20
"""How far down a header is looked for."""
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " "}
SEPARATOR_NAMES = {mark: name for name, mark in SEPARATORS.items()}

# The space tells a comment from a name such as "#1" and from a column called "#".
COMMENT = re.compile(r"\s*[#%]+( |$)")
_STROKES = "-=_~*\u2013\u2014\u2500\u2501\u2550\u254c"
_RULE = re.compile(rf"[{_STROKES}+|:,;\s\u2500-\u257f]+")
_RUN = re.compile(rf"[{_STROKES}]{{3}}")
_FOOTER = re.compile(r"\s*(\(\d+ rows?( affected)?\)|\d+ rows? (in set|selected).*)\s*")
_QUOTED = re.compile(r'"(?:[^"]|"")*+"')


class Row(NamedTuple):
    """Cells as the file has them, empty ones included, and the line on which they start."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell]

    @property
    def width(self) -> int:
        """The number of cells, without the empty ones at the end."""
        return next((at for at in range(len(self.cells), 0, -1) if self.cells[at - 1]), 0)

    def cell(self, column: int) -> str:
        """A cell, counted from 0. Those past the end of the row are empty."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows of a file that are not empty.

    separator: None where JSON gave the rows.
    rules: the numbers of the lines that were only decoration, such as `___`.
    """

    label: str
    rows: Sequence[Row]
    separator: str | None
    notes: tuple[str, ...] = ()
    unit: str = "line"
    rules: frozenset[int] = frozenset()

    @property
    def line_form(self) -> str:
        """The form that takes each row for a request, and each cell for an item."""
        if self.separator is None:
            return "jsonl" if self.unit == "line" else "json"
        return "fimi" if self.separator == " " else "basket"

    @property
    def has_columns(self) -> bool:
        """Whether a cell's place may mean something, as it seldom does in FIMI lines and JSON."""
        return self.separator not in (" ", None)

    @property
    def is_headed(self) -> bool:
        """Whether a rule sets the first row off from those below it."""
        return self.has_rule_below(0)

    def has_rule_below(self, at: int) -> bool:
        """Whether a rule parts a row, counted from 0, from the next."""
        return len(self.rows) > at + 1 and any(
            line in self.rules for line in range(self.rows[at].line, self.rows[at + 1].line)
        )

    def error(self, row: Row, message: str) -> InputError:
        """An error that says where the row is."""
        return InputError(f"{self.label}, {self.unit} {row.line}: {message}")


class CleanNames(dict[str, str]):
    """`clean_name` with a memory, so that a million cells share a few thousand strings."""

    def __missing__(self, text: str) -> str:
        name = self[text] = clean_name(text)
        return name


def split_lines(text: Text, skip_lines: int = 0) -> list[str]:
    """The file's lines. Skipped ones and a Markdown fence are emptied, to keep the numbering."""
    lines = text.content.split("\n")
    lines[:skip_lines] = [""] * min(skip_lines, len(lines))
    used = [at for at, line in enumerate(lines) if line.strip()]
    if used and lines[used[0]].startswith("```") and lines[used[-1]].strip() == "```":
        lines[used[0]] = lines[used[-1]] = ""
    return lines


def decorations(lines: Sequence[str]) -> set[str]:
    """The lines that are decoration, found with no Python call for each of the others."""
    likely = [*filter(_RULE.fullmatch, lines), *(line for line in lines if " row" in line)]
    return set(filter(is_decoration, likely))


def is_decoration(line: str) -> bool:
    """Whether a line is a rule, such as `=====` or `|:-|`, or a database shell's `(3 rows)`."""
    if not _RULE.fullmatch(line):
        return " row" in line and bool(_FOOTER.fullmatch(line))
    if _RUN.search(line):
        return True
    # `+ - * =` and `-,-,-` are rows of cells.
    strokes = [mark for mark in line if mark in _STROKES]
    plain = len(set(strokes)) == 1 and "," not in line and ";" not in line
    return plain and len(strokes) >= (1 if "|" in line else 3)


def check_line_lengths(label: str, lines: list[str]) -> None:
    """Refuse a line that would split into more cells than any real row has."""
    longest = max(lines, key=len)
    if len(longest) > MAX_LINE_CHARACTERS:
        raise InputError(
            f"{label}, line {lines.index(longest) + 1}: longer than the limit of "
            f"{MAX_LINE_CHARACTERS:,} characters. Check the file's line ends"
        )


def take_declared_separator(lines: list[str]) -> str | None:
    """Remove the `sep=;` line with which a file tells Excel its separator, and return that."""
    at = next((at for at, line in enumerate(lines) if line.strip()), 0)
    if found := re.fullmatch(r'"?sep=([,;\t|])"?[,;\t ]*', lines[at], re.IGNORECASE):
        lines[at] = ""
        return found[1]
    return None


def likely_separators(lines: Sequence[str]) -> list[str]:
    """The marks that may separate these lines' cells: none, the one, or several if in doubt."""
    bare = [_QUOTED.sub("q", line) if '"' in line else line for line in lines]
    counts: dict[str, list[int]] = {}
    text = "".join(bare)
    for mark in filter(text.__contains__, "\t;,|"):
        # A tab at either end of a line, or beside a comma or semicolon, is only spacing.
        parts = re.compile(r"[^\s,;] *\t+ *[^\s,;]" if mark == "\t" else re.escape(mark))
        counts[mark] = [line.count(mark) for line in bare if mark in line and parts.search(line)]
    most = max(map(len, counts.values()), default=0)
    common = [mark for mark, found in counts.items() if len(found) * 3 > most]
    # A table's separator is in every row and equally often, as punctuation seldom is.
    steady = [
        mark
        for mark in common
        if len(counts[mark]) == most and max(Counter(counts[mark]).values()) >= 0.7 * most
    ]
    return ["\t"] if "\t" in steady else steady or common


def split_cells(label: str, lines: Sequence[str], separator: str) -> Table:
    """Parse CSV, leaving out empty rows, rules and comment lines."""
    rows: list[Row] = []
    rules: set[int] = set()
    done = comments = 0
    spaced = re.compile(rf"({_QUOTED.pattern})(?: +(?={re.escape(separator)}|$))?")

    def feed() -> Iterator[str]:
        nonlocal comments
        for at, line in enumerate(lines):
            # Inside a quoted cell that spans lines, nothing is a comment or a stray space.
            if at == done and COMMENT.match(line):
                comments += 1
                line = ""
            elif at == done and is_decoration(line):
                rules.add(at + 1)
                line = ""
            elif at == done and '" ' in line and separator != " ":
                line = spaced.sub(r"\1", line)
            yield line + "\n"

    clean = CleanNames().__getitem__
    # Without `strict`, a quote that is never closed would swallow the rest of the file.
    reader = csv.reader(feed(), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for raw in reader:
            if any(cells := list(map(clean, raw))):
                rows.append(Row(done + 1, cells))
            done = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{label}, line {done + 1}: not valid CSV ({error}). "
            "Close each quoted cell, and double any quote inside it"
        ) from None
    notes = dropped(comments, "comment line") + dropped(len(rules), "line", " of decoration")
    return Table(label, rows, separator, notes, rules=frozenset(rules))


def is_title(rows: Sequence[Row], header: Row) -> bool:
    """Whether rows stand apart from the table below: by a gap, or by being narrower."""
    return header.line > rows[-1].line + 1 or all(
        len(row.filled) < len(header.filled) or row.filled[0].endswith(":") for row in rows
    )


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 request" and "5,000 requests"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def dropped(count: int, noun: str, detail: str = "") -> tuple[str, ...]:
    """A note that something was left out, or no note if nothing was."""
    return (f"Left out {counted(count, noun)}{detail}.",) if count else ()
