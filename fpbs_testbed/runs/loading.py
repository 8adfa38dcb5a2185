"""Reads a run folder, whether its run ended, is going on, or was killed."""

import csv
import json
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from flowgraphs.profile import Profile
from fpbs_core.errors import InputError
from fpbs_core.inputs.spreadsheet import from_cell
from fpbs_core.schedule import Schedule
from fpbs_testbed.runs.layout import (
    COLUMNS,
    CYCLES_FILE,
    FORMAT,
    LATER_COLUMNS,
    RUN_FILE,
    TEXT_COLUMNS,
    VERSION,
)


class AiredCycle(NamedTuple):
    """A schedule whose slot 1 is the transmission's `start_slot`. One that `repeats` goes round."""

    start_slot: int
    repeats: bool
    schedule: Schedule


@dataclass(frozen=True)
class SavedRun:
    """`document` is run.json, whose `summary` is None if the run never ended."""

    path: Path
    document: dict[str, Any]
    profile: Profile

    @property
    def summary(self) -> dict[str, Any]:
        """Empty if the run never ended."""
        summary = self.document.get("summary")
        return summary if isinstance(summary, dict) else {}

    def rows(self, table: str) -> Iterator[dict[str, Any]]:
        """A table's rows, with numbers as numbers and None for a blank. It may have none."""
        name = f"{table}.csv"
        reader = csv.DictReader(self._lines(name))
        try:
            for row in reader:
                cells = dict.fromkeys(LATER_COLUMNS, "") | row
                yield {column: _value(column, cells[column]) for column in COLUMNS[table]}
        except (KeyError, TypeError, ValueError, AttributeError, csv.Error) as error:
            raise _damaged(self.path / name, f"line {reader.line_num}: {error!r}") from None

    @cached_property
    def cycles(self) -> tuple[AiredCycle, ...]:
        """What the station scheduled. A receiver's folder has none, since it is never told."""
        delay = self.profile.switch_delay
        try:
            return tuple(
                AiredCycle(
                    int(line["start_slot"]),
                    bool(line["repeats"]),
                    Schedule(tuple(map(tuple, line["grid"])), delay),
                )
                for line in map(json.loads, self._lines(CYCLES_FILE))
            )
        except (KeyError, TypeError, ValueError, RecursionError) as error:
            raise _damaged(self.path / CYCLES_FILE, repr(error)) from None

    def _lines(self, name: str) -> Iterator[str]:
        """Of a run that never ended, whole lines only: a kill may have cut the last one short."""
        has_ended = self.document.get("status") in ("ended", "interrupted")
        if (self.path / name).exists():
            with (self.path / name).open("rb") as file:
                for line in file:
                    if has_ended or line.endswith(b"\n"):
                        yield line.decode("utf-8-sig")


def is_run_folder(path: Path) -> bool:
    return (path / RUN_FILE).is_file()


def load_run(folder: str | os.PathLike[str]) -> SavedRun:
    path = Path(folder)
    if not is_run_folder(path):
        raise InputError(f"{path} has no {RUN_FILE}: give a folder that `out` wrote")
    try:
        document = json.loads((path / RUN_FILE).read_bytes())
        if (document["format"], document["version"]) != (FORMAT, VERSION):
            raise ValueError(f"it is not version {VERSION} of {FORMAT}")
        return SavedRun(path, document, Profile(**document["settings"]["profile"]))
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise _damaged(path / RUN_FILE, f"{type(error).__name__}: {error}") from None


def _value(column: str, cell: str) -> str | int | float | None:
    if column in TEXT_COLUMNS:
        return from_cell(cell)
    if cell == "":
        return None
    if cell.lstrip("-").isdecimal():
        return int(cell)
    return number if math.isfinite(number := float(cell)) else None


def _damaged(file: Path, why: str) -> InputError:
    return InputError(f"cannot read {file} ({why}): restore it, or repeat the run")
