"""Tables with one column of items: an item in each row, or a list of them in each cell."""

import ast
import re
import warnings
from collections.abc import Sequence

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name, quoted
from fpbs_core.inputs.table import Row, dropped
from fpbs_core.inputs.vocabulary import CODE_LIST, DATE, is_gap, role_of
from fpbs_core.traces.columns import Columns
from fpbs_core.traces.counts import without_counts
from fpbs_core.traces.doubts import weigh
from fpbs_core.traces.json_rows import DECODER, names_in
from fpbs_core.traces.odd_columns import remark_doubts
from fpbs_core.traces.sessions import Hit, find_sessions, largest_sizes
from fpbs_core.traces.times import read_times
from fpbs_core.traces.trace import Found

_PLAIN_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
# Thousands may be set off, and pandas writes 15.0. But 1.500 could be kilobytes, and is refused.
_BYTES = re.compile(r"(\d{1,18}|[1-9]\d{0,2}(?:[,' ]\d{3}){1,5})(?:[.,]00?)?", re.ASCII)
_EXPONENT = re.compile(r"\d([.,]\d+)?[eE]\+?\d\d?", re.ASCII)


def read_long(columns: Columns, body: Sequence[Row], item: int) -> Found:
    """Gather rows into requests, in the order in which each request first appears."""
    key = columns.pick("request", "request", "owner")
    # A key is only compared, so full-width digits may stand for plain ones.
    keys = [tuple(row.cell(at).translate(_PLAIN_DIGITS) for at in key) for row in body]
    lists = _holds_lists(columns, body, item, repeats=bool(key) and len(set(keys)) < len(keys))
    if not key and not lists and columns.stated("request") is None:
        raise columns.unknown("request")
    if lists:
        columns.refuse_hit_settings()
    gap = columns.given.session_gap
    short = () if lists and _spills(columns, item) else columns.check_widths(body)
    _check_keys(columns, body, key, item)
    times, notes = read_times(columns, body, columns.pick("time", "time"))
    guessed = columns.stated("request") is None and role_of(columns.name(*key)) == "owner"
    if guessed and not lists and gap is None:
        _check_owner(columns, body, key[0], times)
    if lists and guessed:
        key = []
    names = _split_lists(columns, body, item) if lists else [[row.cell(item)] for row in body]
    if lists:
        notes += _check_spill(columns, body, item)
    form = columns.table.line_form if lists else "long"
    if gap is None:
        found = _gather(form, body, keys if key else range(len(body)), names, times)
    elif key and times:
        rows = zip(body, keys, times, strict=True)
        hits = (Hit(r.line, who, time, r.cell(item)) for r, who, time in rows if r.cell(item))
        found = find_sessions(form, hits, gap)
    else:
        raise InputError(
            "`session_gap` needs a column of clients and one of times: "
            "name them, as in `columns` request=host,time=date"
        )
    grouping = f"requests from column {columns.name(*key)}" if key else "a request from each row"
    notes = (f"Items are from column {columns.name(item)}, and {grouping}.", *notes, *short)
    if not lists:
        notes += dropped(sum(not row.cell(item) for row in body), "row", " with no item")
    requests, count_notes = without_counts(columns.table, found.requests, columns.given)
    sizes, size_notes = _read_sizes(columns, body, item)
    return Found(form, requests, found.times, notes + found.notes + count_notes + size_notes, sizes)


def _gather(
    form: str,
    body: Sequence[Row],
    keys: Sequence[object],
    names: list[list[str]],
    times: list[float] | None,
) -> Found:
    """One request for each key."""
    requests: dict[object, Row] = {}
    earliest: dict[object, float] = {}
    for at, (row, key) in enumerate(zip(body, keys, strict=True)):
        requests.setdefault(key, Row(row.line, [])).cells.extend(filter(None, names[at]))
        if times is not None:
            earliest[key] = min(times[at], earliest.get(key, times[at]))
    return Found(form, list(requests.values()), list(earliest.values()) or None)


def _read_sizes(
    columns: Columns, body: Sequence[Row], item: int
) -> tuple[dict[str, int] | None, tuple[str, ...]]:
    """Only a column that the user names holds sizes: one headed `size` may be of shoes."""
    if not (stated := columns.stated("size")):
        return None, ()
    if columns.given.counts:
        raise InputError("`columns` takes size=COLUMN or counts=yes, not both")
    rows, sizes = [row for row in body if row.cell(item)], []
    for row in rows:
        cell = row.cell(stated[0]).translate(_PLAIN_DIGITS)
        if found := _BYTES.fullmatch(cell):
            sizes.append(int(re.sub(r"\D", "", found[1])))
        elif _EXPONENT.fullmatch(cell):
            sizes.append(round(float(cell.replace(",", "."))))
        elif is_gap(cell):
            sizes.append(0)
        else:
            fault = f"the size {quoted(cell)} is not a whole number of bytes"
            raise columns.table.error(row, f"{fault}. Write it as 1500, say")
    return largest_sizes([row.cell(item) for row in rows], sizes)


def _holds_lists(columns: Columns, body: Sequence[Row], item: int, repeats: bool) -> bool:
    """Whether the cells of the item column are lists. The heading alone does not tell."""
    table = columns.table
    if columns.stated("items") or (table.separator is None and _all_bracketed(body, item)):
        return True
    if columns.stated("item") or columns.given.form == "long":
        return False
    plural = role_of(columns.name(item)) == "items"
    if plural and not repeats:
        return True
    listed = [row for row in body if _looks_listed(row.cell(item))]
    # Among many rows of one request, a comma here and there is part of a name.
    if listed and (plural or not repeats or len(listed) > len(body) / 2):
        raise _list_doubt(columns, listed[0], item, "")
    if dated := next((row for row in body if DATE.fullmatch(row.cell(item))), None):
        fault = f"{quoted(dated.cell(item))} is a date or time, in the column taken for items"
        raise table.error(dated, f"{fault}. Name the right one with `columns` item=COLUMN")
    return False


def _all_bracketed(body: Sequence[Row], item: int) -> bool:
    cells = [row.cell(item) for row in body if row.cell(item)]
    return bool(cells) and all(cell[0] + cell[-1] == "[]" for cell in cells)


def _looks_listed(cell: str) -> bool:
    return bool(re.search(r"[,;|]|^\[.*\]$", cell) or CODE_LIST.fullmatch(cell))


def _list_doubt(columns: Columns, row: Row, item: int, separator: str) -> Exception:
    return columns.table.error(
        row,
        f"{quoted(row.cell(item))} could be one item or several. Use `columns` item={item + 1} "
        f"if it is one, or `columns` items={item + 1}{separator} if it is a list",
    )


def _spills(columns: Columns, item: int) -> bool:
    """Whether the list is the last column, so that it may run on into cells with no heading."""
    return not columns.header or not any(columns.header.cells[item + 1 :])


def _check_spill(columns: Columns, body: Sequence[Row], item: int) -> tuple[str, ...]:
    """Cells after a list may be more of its items, or remarks."""
    aside = columns.all_stated() - {item} | set(range(item))
    if not _spills(columns, item) or _all_bracketed(body, item):
        return ()
    extra = [(r, at) for r in body for at in range(item + 1, r.width) if at not in aside]
    extra = [(row, at) for row, at in extra if row.cells[at]]
    # A list that fits in its cell does not run on.
    whole = sum(_looks_listed(row.cell(item)) for row in body) * 4 > len(body)
    if extra and (columns.given.list_separator or (whole and not columns.given.form)):
        row, at = extra[0]
        raise columns.table.error(
            row,
            f"{quoted(row.cells[at])} follows the list. Use `columns` ignore={at + 1} if it is "
            "a remark, or `form` basket with no list separator if each cell is one item",
        )
    return weigh(columns.table, remark_doubts(columns, body, aside)) if extra else ()


def _check_keys(columns: Columns, body: Sequence[Row], key: list[int], item: int) -> None:
    name, guessed = columns.name(*key), columns.stated("request") is None
    for row in body:
        for cell in map(row.cell, key):
            if not cell and row.cell(item):
                message = f"column {name} names no request for this item. Fill it in"
                raise columns.table.error(row, message)
            # Rows with one word for a gap would merge into one request.
            if cell and guessed and is_gap(cell):
                raise columns.table.error(
                    row,
                    f"{quoted(cell)} could be a request's key or a gap. Fill it in, or use "
                    f"`columns` request={name} if it is a key",
                )
    columns.check_no_total(body, {0, *key} - {item})


def _check_owner(
    columns: Columns, body: Sequence[Row], owner: int, times: list[float] | None
) -> None:
    """A column such as `user` or `id` stands for the request only if nothing speaks against it."""
    name = columns.name(owner)
    owners = [row.cell(owner) for row in body]
    if times and len(set(zip(owners, times, strict=True))) > len(set(owners)):
        time = columns.name(*columns.pick("time", "time"))
        raise columns.table.error(
            body[0],
            f"one {name} has rows at several times, which could be one request or several. Use "
            f"`columns` request={name} for one, or request={name}+{time} for one at each time"
            ", or `session_gap` SECONDS for one until each pause",
        )
    if len(set(owners)) == len(owners) > 1 and len(body[0].filled) > 2:
        raise columns.unknown("request")


def _split_lists(columns: Columns, body: Sequence[Row], item: int) -> list[list[str]]:
    if _all_bracketed(body, item):
        return [_parse_list(columns, row, item) for row in body]
    aside = columns.all_stated() - {item}
    if _spills(columns, item) and not columns.given.list_separator:
        rests = [
            [c for at, c in enumerate(r.cells) if at >= item and at not in aside] for r in body
        ]
        if any(any(rest[1:]) for rest in rests):
            return rests
    cells = [row.cell(item) for row in body]
    cells = [cell[1:-1] if cell[:1] + cell[-1:] == "{}" else cell for cell in cells]
    mark = columns.given.list_separator or _list_separator(columns, body, item)
    return [list(map(clean_name, cell.split(mark))) for cell in cells]


def _list_separator(columns: Columns, body: Sequence[Row], item: int) -> str:
    found = [mark for mark in ",;|" if any(mark in row.cell(item) for row in body)]
    if len(found) == 1:
        return found[0]
    for row in body:
        cell = row.cell(item)
        if found and found[-1] in cell:
            raise _list_doubt(columns, row, item, ":SEPARATOR")
        if not found and " " in cell and not CODE_LIST.fullmatch(cell):
            raise _list_doubt(columns, row, item, ":space")
    return " "


def _parse_list(columns: Columns, row: Row, item: int) -> list[str]:
    """A list as JSON writes it, or as pandas does, in Python's notation."""
    cell = row.cell(item) or "[]"
    try:
        try:
            values = DECODER.decode(cell)
        except ValueError:
            with warnings.catch_warnings(action="ignore"):
                values = ast.literal_eval(cell)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        values = None
    return names_in(columns.table, row, values)
