"""Chooses the form in which a table's rows are read."""

from collections.abc import Sequence
from dataclasses import replace

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table
from fpbs_core.inputs.vocabulary import numbered_items, role_of, stem_of
from fpbs_core.traces.basket import read_baskets
from fpbs_core.traces.columns import Columns
from fpbs_core.traces.header import split_header
from fpbs_core.traces.long import read_long
from fpbs_core.traces.one_hot import heads_one_hot, read_one_hot
from fpbs_core.traces.overrides import Overrides
from fpbs_core.traces.trace import Found


def read_rows(table: Table, given: Overrides) -> Found:
    """Read the rows in the form that the user gave, or else in the one that the header shows."""
    if not table.rows:
        return Found("basket", [])
    parts = split_header(table, given)
    if not parts.body:
        return Found("basket", [])
    found = _read_body(Columns(table, parts.header, given), parts.body)
    return replace(found, notes=parts.notes + found.notes)


def _read_body(columns: Columns, body: Sequence[Row]) -> Found:
    header, form = columns.header, columns.given.form
    if stated := columns.stated("item") or columns.stated("items"):
        if not header:
            _check_no_header(columns, body)
        return read_long(columns, body, stated[0])
    if form == "one-hot":
        return read_one_hot(columns, body)
    if not header:
        if form == "long":
            raise columns.unknown("items")
        return read_baskets(columns, body)
    if form not in ("basket", "fimi", "long") and heads_one_hot(header, body):
        return read_one_hot(columns, body)
    objects = columns.table.separator is None
    if form != "long" and len(numbered_items(header.cells)) > 1:
        return read_baskets(columns, body)
    if form != "long" and len(header.filled) == 1 and header.cells[0] and not objects:
        return read_baskets(columns, body)
    if item := columns.pick("item", "items", "item", "label"):
        return read_long(columns, body, item[0])
    unnamed = all(stem_of(cell) is not None for cell in header.filled if not role_of(cell))
    if form != "long" and not objects and (unnamed or form or columns.given.columns):
        return read_baskets(columns, body)
    raise columns.unknown("items")


def _check_no_header(columns: Columns, body: Sequence[Row]) -> None:
    """Columns given by number leave it open whether the first row is a header."""
    given, first = columns.given, body[0]
    if given.header is False or given.skip_lines is not None or len(body) < 2:
        return
    for at in columns.all_stated():
        cell = first.cell(at)
        below = {row.cell(at) for row in body[1:]}
        if cell and (cell in below or stem_of(cell) in set(map(stem_of, below)) - {None}):
            return
    raise columns.table.error(
        first,
        f"{quoted(', '.join(first.filled))} could be a header or data. "
        "Add header=yes or header=no to `columns`",
    )
