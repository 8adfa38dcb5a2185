"""Lines as data-mining tools write them, with numbers that are not items: SPMF, LIBSVM, LDA-C."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table
from fpbs_core.inputs.vocabulary import DATE
from fpbs_core.traces.overrides import Overrides

_N = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_SPARSE = re.compile(rf"\s*(?:{_N}(?:,\d+)*)(?:\s+qid:\d+)?(?:\s+\d+:{_N})++\s*", re.ASCII)
_UTILITIES = re.compile(rf"([^:]+):\s?({_N})\s?:((?:\s?{_N}(?![^\s:]))++)(?:\s?:\s?{_N})?")
_SEQUENCE_MARK = re.compile(r"-[12]|<\d+>|SUtility:\S+")


def are_sparse(lines: Sequence[str]) -> bool:
    """Whether most lines are a label and `id:value` pairs, whatever commas and tabs they hold."""
    sample = lines[:100]
    return sum(bool(_SPARSE.fullmatch(line)) for line in sample) * 2 > len(sample)


def only_items(table: Table, given: Overrides) -> Table | None:
    """The table without its format's extra numbers, or None if it is in no such format."""
    top = table.rows[:100]
    # One name on each line, such as chr1:100:100, is no list of utilities.
    named = all(len(row.cells) == 1 and not row.cells[0][0].isdecimal() for row in top)
    formats = [] if given.counts is False or named else [_UTILITY_FORMAT]
    # `7 10:30 11:45` could be a key and times of day.
    pairs = (cell for row in top for cell in row.cells[1:])
    paired = given.counts or (given.counts is None and not all(map(DATE.fullmatch, pairs)))
    # Columns are numbered as the file has them, so the label must stay where any is named.
    if paired and not any(given.columns.values()):
        formats.append(_SPARSE_FORMAT)
    for items_of, name, extras in _SEQUENCE_FORMAT, *formats:
        # A line without items fits more than one format, so it is no evidence.
        sample = [found for row in top if (found := items_of(row.cells)) != []]
        fits = sum(found is not None for found in sample)
        # A lone number may also be a request for one item, so such lines must not prevail.
        if fits * 2 <= len(sample) or fits * 2 < len(top):
            continue
        rows = []
        for row in table.rows:
            if (items := items_of(row.cells)) is None:
                raise _misfit(table, row, name)
            rows.append(Row(row.line, items))
        note = f"Each {name} line is a request. Left out its {extras}."
        return replace(table, rows=rows, notes=(*table.notes, note))
    shaped = (_UTILITIES.fullmatch(" ".join(c)) and not DATE.fullmatch(c[-1]) for _, c in top)
    if given.counts is not False and any(row.cells[1:] for row in top) and all(shaped):
        raise _misfit(table, next(row for row in top if len(row.cells) > 1), "SPMF utility")
    return None


def _misfit(table: Table, row: Row, name: str) -> Exception:
    cure = f"Use `skip_lines` {row.line} to leave it out" if row is table.rows[0] else "Correct it"
    return table.error(
        row,
        f"{quoted(' '.join(row.cells))} is not in {name} form, though the file seems to be. {cure}"
        ", or use `form` basket:space with `columns` counts=no if all words are items",
    )


def _sequence_items(cells: list[str]) -> list[str] | None:
    """`1 2 -1 3 -1 -2`, perhaps with times, `<7> 1 -1`, or utilities, `1[5] -1 -2 SUtility:5`."""
    utilities = cells[-1].startswith("SUtility:")
    if not utilities and cells[-1] not in ("-1", "-2"):
        return None
    items = [cell for cell in cells if not _SEQUENCE_MARK.fullmatch(cell)]
    return [item.partition("[")[0] for item in items] if utilities else items


def _utility_items(cells: list[str]) -> list[str] | None:
    """`1 2 3:17:5 10 2`: the items, their total utility, that of each, and perhaps a period."""
    if not (found := _UTILITIES.fullmatch(" ".join(cells))):
        return None
    items, utilities = found[1].split(), found[3].split()
    if len(items) != len(utilities):
        return None
    # A lone name such as 10:30:15 has this shape too, but its utility is not the total.
    own = float(utilities[0])
    return items if len(items) > 1 or float(found[2]) in (own, max(own, 0)) else None


def _sparse_items(cells: list[str]) -> list[str] | None:
    """`+1 3:1 7:0.5`: a label or the number of pairs, then ids with values. 0 means absent."""
    if len(cells) == 1 and re.fullmatch(_N, cells[0]):
        return []
    if not _SPARSE.fullmatch(" ".join(cells)):
        return None
    pairs = [cell.split(":") for cell in cells[1:] if not cell.startswith("qid:")]
    return [name for name, value in pairs if float(value)]


_SEQUENCE_FORMAT = _sequence_items, "SPMF sequence", "marks, such as -1 and -2"
_UTILITY_FORMAT = _utility_items, "SPMF utility", "utilities"
_SPARSE_FORMAT = _sparse_items, "LIBSVM or LDA-C", "first number, its values, and ids of value 0"
