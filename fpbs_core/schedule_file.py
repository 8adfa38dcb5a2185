"""A schedule as a JSON document, with its routes and the paper's index."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from fpbs_core.batch import Requests
from fpbs_core.errors import InputError, writing
from fpbs_core.index import Index, IndexEntry, build_index
from fpbs_core.routes.evaluation import evaluate
from fpbs_core.schedule import SURE_ITEMS, Cell, Schedule

FORMAT = "fpbs-schedule"
VERSION = 1
MAX_FILE_BYTES = 256 * 2**20


class SavedSchedule(NamedTuple):
    """All that a schedule file holds."""

    schedule: Schedule
    routes: tuple[tuple[Cell, ...], ...]
    announcements: Index


class _CellTexts(dict[Cell, str]):
    def __missing__(self, cell: Cell) -> str:
        return self.setdefault(cell, json.dumps(cell))


def schedule_document(
    schedule: Schedule, requests: Requests, routes: Sequence[Sequence[Cell]]
) -> dict[str, object]:
    """The document, ready for `write_document`."""
    index = build_index(schedule, requests)
    return {
        "format": FORMAT,
        "version": VERSION,
        "requests": len(requests),
        "channels": schedule.channels,
        "switch_delay": schedule.switch_delay,
        "cycle_length": schedule.cycle_length,
        "grid": schedule.grid,
        "routes": routes,
        "index": [entry._asdict() for entry in index.entries],
        "requesters": index.requesters,
    }


def write_document(file: TextIO, document: Mapping[str, Any]) -> None:
    """Write what `json.dumps` would, but with each cell of a million routes encoded only once."""
    text_of = _CellTexts().__getitem__
    for place, (key, value) in enumerate(document.items()):
        file.write(f"{', ' if place else '{'}{json.dumps(key)}: ")
        if key == "routes":
            routes = (", ".join(map(text_of, route)) for route in value)
            file.writelines(("[[", "], [".join(routes), "]]"))
        else:
            file.write(json.dumps(value, allow_nan=False))
    file.write("}\n")


def save_schedule(path: str | os.PathLike[str], schedule: Schedule, requests: Requests) -> None:
    """Write the schedule, each request's route and the index as JSON."""
    document = schedule_document(schedule, requests, evaluate(schedule, requests).routes)
    with writing(path), Path(path).open("w", encoding="utf-8") as file:
        write_document(file, document)


def load_schedule(path: str | os.PathLike[str]) -> Schedule:
    """Read a schedule that `save_schedule` or `fpbs schedule --json` wrote."""
    return read_saved(path).schedule


def read_saved(path: str | os.PathLike[str]) -> SavedSchedule:
    """Read a schedule file. Its form is checked here, and its content is left to the verifier."""
    cure = "write one with: fpbs schedule REQUESTS --json"
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"it is larger than {MAX_FILE_BYTES >> 20} MiB")
        # From bytes, json detects a byte-order mark, and the UTF-16 that PowerShell redirects to.
        return _parse(json.loads(data))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; {cure}") from None
    except KeyError as error:
        raise InputError(f"{path} is not a schedule: it lacks the key {error}; {cure}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a schedule: {error}; {cure}") from None


def _parse(document: Any) -> SavedSchedule:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'its "format" is not "{FORMAT}"')
    if document["version"] != VERSION:
        raise InputError(f"it has version {document['version']!r}, and this reads {VERSION}")
    grid = tuple(map(_names, _checked(document["grid"], list, "grid")))
    routes = tuple(
        tuple(map(_cell, _checked(route, list, "a route")))
        for route in _checked(document["routes"], list, "routes")
    )
    entries = tuple(map(_entry, _checked(document["index"], list, "index")))
    requesters = {
        item: [_checked(number, int, "a requester") for number in _checked(numbers, list, item)]
        for item, numbers in _checked(document["requesters"], dict, "requesters").items()
    }
    schedule = Schedule(
        grid,
        _checked(document["switch_delay"], int, "switch_delay"),
        tuple(route for route in routes if len(route) > SURE_ITEMS),
    )
    for key, value in (("channels", schedule.channels), ("cycle_length", schedule.cycle_length)):
        if document[key] != value:
            raise InputError(f"{key} is {document[key]!r}, but the grid's is {value}")
    return SavedSchedule(schedule, routes, Index(entries, requesters))


def _checked(value: Any, kind: type, what: str) -> Any:
    if type(value) is not kind:
        wanted = {list: "a list", dict: "an object", int: "a whole number", str: "a name"}[kind]
        raise InputError(f"{what} must be {wanted}, not {value!r:.40}")
    return value


def _names(row: Any) -> tuple[str | None, ...]:
    cells = _checked(row, list, "a row of items")
    return tuple(None if name is None else _checked(name, str, "an item") for name in cells)


def _cell(pair: Any) -> Cell:
    if len(_checked(pair, list, "a route's cell")) != 2:
        raise InputError(f"a route's cell must be [channel, slot], not {pair!r:.40}")
    return Cell(_checked(pair[0], int, "a channel"), _checked(pair[1], int, "a slot"))


def _entry(entry: Any) -> IndexEntry:
    _checked(entry, dict, "an index entry")
    slots = (_checked(entry[key], int, key) for key in ("slot", "announced_slot"))
    return IndexEntry(next(slots), next(slots), _names(entry["items"]))
