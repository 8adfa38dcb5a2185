"""Splits a trace that is not JSON into rows: FIMI lines, CSV, or a drawn table."""

from dataclasses import replace

from fpbs_core.errors import InputError
from fpbs_core.inputs.drawn import split_drawn
from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import (
    COMMENT,
    SEPARATOR_NAMES,
    CleanNames,
    Row,
    Table,
    check_line_lengths,
    decorations,
    dropped,
    likely_separators,
    split_cells,
    take_declared_separator,
)
from fpbs_core.inputs.text import Text
from fpbs_core.inputs.vocabulary import CODE_LIST
from fpbs_core.traces.mining import are_sparse, only_items
from fpbs_core.traces.overrides import Overrides

_SPMF_MARKS = ("#", "%", "@")


def split_text(text: Text, lines: list[str], given: Overrides) -> tuple[Table, Overrides]:
    """The rows of the file, and the overrides that apply to them."""
    check_line_lengths(text.label, lines)
    if any(line.lower().startswith("@attribute ") for line in lines[:100]):
        raise InputError(f"{text.label} is an ARFF file, which is not read: save it as CSV")
    declared = take_declared_separator(lines)
    separator = given.separator or declared
    if drawn := split_drawn(text.label, lines, separator):
        return drawn, given
    if given.form != "fimi" and separator is None:
        separator = _detect_separator(text, lines, given)
    if given.form == "fimi" or separator is None:
        table = _split_fimi(text.label, lines)
        if mined := only_items(table, given):
            # Such a format has no header and no keys, so nothing is left in doubt.
            return mined, replace(given, form="fimi", header=bool(given.header), counts=False)
        return table, given
    return split_cells(text.label, lines, separator), given


def _detect_separator(text: Text, lines: list[str], given: Overrides) -> str | None:
    """The separator of a CSV file, or None for FIMI lines."""
    aside = decorations(lines) | {*filter(COMMENT.match, lines)}
    data = [line for line in filter(str.strip, lines) if line not in aside]
    unmarked = [line for line in data if not line.lstrip().startswith(_SPMF_MARKS)]
    if not given.form and are_sparse(unmarked):
        return None
    marks = likely_separators(unmarked or data)
    names = [SEPARATOR_NAMES[mark] for mark in marks]
    if len(marks) > 1:
        raise InputError(
            f"{text.label} could be separated by {' or by '.join(names)}: say which, "
            f"as in `form` {given.form or 'basket'}:{names[0]} or `form` long:{names[1]}"
        )
    if given.form == "basket" or (marks and given.form):
        return marks[0] if marks else ","
    # Spaces that only the file's name, or a few lines, speak against leave the reading open.
    named_csv = text.suffix in (".csv", ".tsv")
    spaced = [line for line in unmarked if " " in line.strip()]
    if marks:
        spaced = [line for line in spaced if marks[0] not in line]
        if named_csv or len(spaced) <= 2 * sum(marks[0] in line for line in unmarked):
            return marks[0]
    elif any(line.lstrip().startswith('"') or ' "' in line for line in unmarked):
        return " "
    else:
        spaced = [line for line in spaced if named_csv and not CODE_LIST.fullmatch(line.strip())]
        if given.form or not spaced:
            return None
    raise InputError(
        f"{text.label}, line {lines.index(spaced[0]) + 1}: {quoted(spaced[0].strip())} could be "
        "one item or several. Use `form` fimi if spaces separate items, or `form` "
        f"{':'.join(['basket', *names])} if names hold spaces"
    )


def _split_fimi(label: str, lines: list[str]) -> Table:
    rows: list[Row] = []
    rules: set[int] = set()
    comments = 0
    cleaned, drawn = CleanNames(), decorations(lines)
    for number, line in enumerate(lines, 1):
        if line.lstrip().startswith(_SPMF_MARKS):
            comments += 1
        elif line in drawn:
            rules.add(number)
        elif cells := list(filter(None, map(cleaned.__getitem__, line.split()))):
            rows.append(Row(number, cells))
    notes = dropped(comments, "comment line") + dropped(len(rules), "line", " of decoration")
    table = Table(label, rows, " ", notes, rules=frozenset(rules))
    # If items start with these marks, then the lines taken for comments were requests.
    if marked := next((name for name in cleaned.values() if name.startswith(_SPMF_MARKS)), None):
        raise table.error(
            next(row for row in rows if marked in row.cells),
            f"{quoted(marked)} could be an item or start a comment. Give comments lines of "
            "their own, or use `form` basket:space if it is an item",
        )
    return table
