"""Writes a run folder row by row, so that it opens however the run ends."""

import csv
import io
import json
import os
import platform
import sys
import threading
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self, TextIO

from fpbs_core.errors import InputError
from fpbs_testbed.runs.layout import COLUMNS, CYCLES_FILE, FILES, FORMAT, RUN_FILE, VERSION

Row = Sequence[object]


def check_run_folder(path: Path | None, overwrite: bool) -> None:
    """Refuse, before any work is done, a folder in which a run would replace something."""
    if path is None:
        return
    if os.path.lexists(path) and not path.is_dir():
        raise InputError(f"{path} is not a folder: choose another `out`")
    taken = [name for name in FILES if os.path.lexists(path / name)]
    if taken and not _holds_a_run(path):
        raise InputError(f"{path / taken[0]} exists, and is not from a run: choose another `out`")
    if taken and not overwrite:
        raise InputError(f"{path} already holds a run: choose another `out`, or add `overwrite`")


class RunFolder:
    """Any thread may add rows. Leaving the `with` block by an exception marks the run as failed."""

    def __init__(self, path: Path, command: str, settings: Mapping[str, Any]) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self._lock = threading.Lock()
        self._files: dict[str, TextIO] = {}
        self._closed = False
        self._document = {
            "format": FORMAT,
            "version": VERSION,
            "command": command,
            "status": "running",
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "seed": settings.get("seed"),
            "settings": settings,
            "versions": _versions(),
            "summary": None,
        }
        self._save()
        for name in FILES:
            if name != RUN_FILE:
                (path / name).unlink(missing_ok=True)
        self.add("requests", [])
        self.add("events", [])

    def add(self, table: str, rows: Iterable[Row]) -> None:
        self._append(f"{table}.csv", _as_csv(rows), _as_csv([COLUMNS[table]]))

    def add_cycle(self, cycle: Mapping[str, object]) -> None:
        self._append(CYCLES_FILE, json.dumps(cycle) + "\n", "")

    def rewrite(self, table: str, rows: Iterable[Row]) -> None:
        """Replace a table in one step."""
        self._replace(f"{table}.csv", _as_csv([COLUMNS[table], *rows]))

    def finish(self, summary: Mapping[str, Any], interrupted: bool = False) -> None:
        self._document |= {"status": "interrupted" if interrupted else "ended", "summary": summary}
        self._save()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: object) -> None:
        with self._lock:
            self._closed = True
            for file in self._files.values():
                file.close()
        if error is not None and self._document["status"] == "running":
            status = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
            self._document |= {"status": status, "error": str(error)}
            self._save()

    def _append(self, name: str, text: str, head: str) -> None:
        with self._lock:
            if self._closed:
                return
            if name not in self._files:
                self._files[name] = (self.path / name).open("w", encoding="utf-8", newline="")
                text = head + text
            self._files[name].write(text)
            self._files[name].flush()

    def _save(self) -> None:
        self._replace(RUN_FILE, json.dumps(self._document, indent=2, default=str) + "\n")

    def _replace(self, name: str, text: str) -> None:
        draft = self.path / f".{name}.{os.getpid()}"
        draft.write_text(text, encoding="utf-8", newline="")
        draft.replace(self.path / name)


def _holds_a_run(path: Path) -> bool:
    try:
        return json.loads((path / RUN_FILE).read_bytes())["format"] == FORMAT
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def _as_csv(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _versions() -> dict[str, str]:
    versions = {
        name: version(name) for name in ("fpbs-testbed", "numpy", "scipy", "numba", "pyzmq")
    }
    if gr := sys.modules.get("gnuradio.gr"):
        versions["gnuradio"] = gr.version()
    return {"python": platform.python_version(), **versions}
