"""Reads a file of requests, in whichever form its owner keeps them."""

import os
from collections.abc import Sequence
from functools import partial

from fpbs_core.collector import collector_paused
from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table, split_lines
from fpbs_core.inputs.text import read_text
from fpbs_core.inputs.vocabulary import numbered_items, role_of, stem_of
from fpbs_core.traces.columns import Columns
from fpbs_core.traces.header import split_header
from fpbs_core.traces.json_rows import is_json, split_json
from fpbs_core.traces.lines import read_lines
from fpbs_core.traces.long import read_long
from fpbs_core.traces.one_hot import heads_one_hot, read_one_hot
from fpbs_core.traces.overrides import parse_overrides
from fpbs_core.traces.text_rows import split_text
from fpbs_core.traces.trace import Found, Trace, build_trace
from fpbs_core.traces.weblog import is_weblog, read_weblog

__all__ = ["Trace", "read_requests"]


@collector_paused()
def read_requests(
    path: str | os.PathLike[str],
    *,
    form: str | None = None,
    columns: str | None = None,
    skip_lines: int | None = None,
    encoding: str | None = None,
    session_gap: float | None = None,
) -> Trace:
    """Read requests from a file, which may be gzipped, or from standard input for `-`.

    The form is detected, and the trace's notes give any doubt. On evidence of another reading,
    InputError names the setting that settles it:

    form: `fimi`, `basket`, `long`, `one-hot`, `json`, `jsonl` or `weblog`. A table's separator
        may follow, as in `basket:semicolon`.
    columns: what the columns hold, as in `request=visit,item=3,time=date,size=bytes`.
    skip_lines: how many lines to skip at the top. 0 says that there is no title.
    encoding: that of a file without a byte-order mark.
    session_gap: the longest pause, in seconds, within one client's request. A web log has 10 by
        default. A long table is cut at pauses only if this is given.
    """
    given = parse_overrides(form, columns, skip_lines, session_gap)
    text = read_text(path, encoding=encoding, allows_damage=partial(is_weblog, given=given))
    lines = split_lines(text, skip_lines or 0)
    if is_weblog(lines, given):
        found = read_weblog(text.label, lines, given)
        return build_trace(Table(text.label, [], " "), found, text.notes)
    split = split_json if is_json(lines, given) else split_text
    table, given = split(text, lines, given)
    header, body, notes = split_header(table, given)
    found = _read_body(Columns(table, header, given), body) if body else Found(table.line_form, [])
    return build_trace(table, found, text.notes + table.notes + notes)


def _read_body(columns: Columns, body: Sequence[Row]) -> Found:
    """Read the rows in the form that the user gave, or else in the one that the header shows."""
    header, form = columns.header, columns.given.form
    if stated := columns.stated("item") or columns.stated("items"):
        if not header:
            _check_no_header(columns, body)
        return read_long(columns, body, stated[0])
    marked = header and form not in ("basket", "fimi", "long") and heads_one_hot(header, body)
    if form == "one-hot" or marked:
        return read_one_hot(columns, body)
    cells = header.cells if header else []
    by_line = form != "long" and columns.table.separator is not None
    lone = by_line and header and header.width == 1
    if lone or (form != "long" and (not header or len(numbered_items(cells)) > 1)):
        return read_lines(columns, body)
    if item := columns.pick("item", "items", "item", "label"):
        return read_long(columns, body, item[0])
    unnamed = all(stem_of(cell) is not None for cell in cells if cell and not role_of(cell))
    if by_line and (unnamed or form or columns.given.columns):
        return read_lines(columns, body)
    raise columns.unknown("items")


def _check_no_header(columns: Columns, body: Sequence[Row]) -> None:
    """Columns given by number leave it open whether the first row is a header."""
    given, first = columns.given, body[0]
    if given.header is False or given.skip_lines is not None or len(body) < 2:
        return
    for at in columns.all_stated():
        cell, below = first.cell(at), {row.cell(at) for row in body[1:]}
        if cell and (cell in below or stem_of(cell) in set(map(stem_of, below)) - {None}):
            return
    doubt = f"{quoted(', '.join(first.filled))} could be a header or data"
    raise columns.table.error(first, f"{doubt}. Add header=yes or header=no to `columns`")
