"""Splits JSON and JSON Lines into rows. Objects become a table under a header of their keys."""

import json
import re
from dataclasses import replace
from typing import Any

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name, quoted
from fpbs_core.inputs.table import COMMENT, Row, Table, dropped
from fpbs_core.inputs.text import MAX_LINES, Text
from fpbs_core.inputs.vocabulary import role_of
from fpbs_core.traces.overrides import Overrides

MAX_JSON_VALUES = 10_000_000

_COMMENT = re.compile(rf"{COMMENT.pattern}|\s*//")
_Records = list[tuple[int, Any]]
_SHAPE = 'Write a list of items for each request, as in [["a", "b"], ["c"]]'


def is_json(lines: list[str], given: Overrides) -> bool:
    """Whether the user says so, or else whether the data starts with a bracket."""
    if given.form:
        return given.form in ("json", "jsonl")
    first = next((line for line in lines if line.strip() and not _COMMENT.match(line)), "")
    return first.lstrip().startswith(("[", "{"))


def split_json(text: Text, lines: list[str], given: Overrides) -> tuple[Table, Overrides]:
    """The rows of the file, and the overrides that apply to them."""
    count = text.content.count
    if count(",") > MAX_JSON_VALUES or count("[") + count("{") > 2 * MAX_LINES:
        raise InputError(
            f"{text.label} is over the limit of {MAX_JSON_VALUES:,} JSON values, or of "
            f"{2 * MAX_LINES:,} lists and objects: use a part of it"
        )
    kept = ["" if _COMMENT.match(line) else line for line in lines]
    notes = dropped(sum(a != b for a, b in zip(lines, kept, strict=True)), "comment line")
    records = _parse(text.label, "\n".join(kept))
    table = Table(text.label, [], None, notes)
    by_line = given.form == "jsonl" or (not given.form and text.suffix in (".jsonl", ".ndjson"))
    if len(records) == 1 and (not by_line or _is_nested(records[0][1])):
        records = list(enumerate(_unwrap(text.label, records[0][1]), 1))
        table = replace(table, unit="record")
    if records and all(isinstance(record, dict) for _, record in records):
        return replace(table, rows=_object_rows(table, records)), replace(given, header=True)
    rows = [Row(n, names_in(table, Row(n, []), record)) for n, record in records]
    filled = [row for row in rows if row.cells]
    notes += dropped(len(rows) - len(filled), "request", " with no items")
    return replace(table, rows=filled, notes=notes), given


def names_in(table: Table, row: Row, values: Any) -> list[str]:
    """The item names in a parsed list, whose numbers are still text."""
    if not isinstance(values, list):
        raise table.error(row, f"this is not a list of items. {_SHAPE}")
    if not all(isinstance(value, str) for value in values):
        raise table.error(row, f"an item is neither text nor a number. {_SHAPE}")
    return [name for name in map(clean_name, values) if name]


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if (name := clean_name(key)) in found:
            raise ValueError(f"an object has the key {quoted(name)} twice")
        found[name] = value
    return found


# Numbers stay as they were written, so that 1.10 and a 20-digit code survive as names.
DECODER = json.JSONDecoder(parse_int=str, parse_float=str, object_pairs_hook=_unique_keys)


def _parse(label: str, content: str) -> _Records:
    """Every JSON value in the text, with its line."""
    records: _Records = []
    at, line = 0, 1
    while True:
        start = at
        while start < len(content) and content[start].isspace():
            start += 1
        if start == len(content):
            return records
        line += content.count("\n", at, start)
        try:
            value, at = DECODER.raw_decode(content, start)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{label}, line {error.lineno}, column {error.colno}: not valid JSON "
                f"({error.msg}). Correct it, or use `form` fimi or `form` basket if it is not JSON"
            ) from None
        except ValueError as error:
            raise InputError(f"{label}, from line {line}: {error}. Rename one") from None
        except RecursionError:
            raise InputError(f"{label} is nested too deeply. {_SHAPE}") from None
        records.append((line, value))
        line += content.count("\n", start, at)
        if len(records) > MAX_LINES:
            raise InputError(f"{label} has over {MAX_LINES:,} records: use a part of it")


def _is_nested(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(part, list | dict) for part in value)


def _unwrap(label: str, document: Any) -> list[Any]:
    """The records of a file that is a single JSON value."""
    if _is_nested(document) or document in ([], {}):
        return list(document)
    if isinstance(document, list):
        raise InputError(
            f"{label} is one flat list, which could be one request or many. "
            f"{_SHAPE}, or use `form` jsonl if it is one request"
        )
    if not isinstance(document, dict):
        return [document]
    nested = [key for key, value in document.items() if _is_nested(value)]
    if nested == ["data"] and isinstance(document.get("columns"), list):
        return _split_frame(label, document["columns"], document["data"])
    if "requests" in nested or len(nested) == 1:
        return document["requests" if "requests" in nested else nested[0]]
    lists = [key for key, value in document.items() if isinstance(value, list)]
    if not nested and len(lists) == len(document) and not any(map(role_of, lists)):
        return list(document.values())
    if not nested and len(lists) <= 1:
        return [document]
    raise InputError(f'{label}: cannot tell which key holds the requests. Call it "requests"')


def _split_frame(label: str, columns: list[Any], data: list[Any]) -> list[Any]:
    """A data frame as pandas writes it with `orient="split"`."""
    keys = [clean_name(str(column)) for column in columns]
    if not all(isinstance(row, list) and len(row) == len(set(keys)) == len(keys) for row in data):
        raise InputError(f'{label}: each row of "data" needs one value for each of "columns"')
    return [dict(zip(keys, row, strict=True)) for row in data]


def _object_rows(table: Table, records: _Records) -> list[Row]:
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    if len(keys) * len(records) > MAX_JSON_VALUES:
        raise InputError(f"{table.label} has too many different keys for a table. {_SHAPE}")
    rows = [Row(n, [_as_cell(record.get(key)) for key in keys]) for n, record in records]
    return [Row(records[0][0], keys), *rows]


def _as_cell(value: Any) -> str:
    if value is None:
        return ""
    return clean_name(value) if isinstance(value, str) else json.dumps(value)
