"""Writes a run folder row by row, so that it opens however the run ends."""

import csv
import io
import json
import os
import platform
import sys
import threading
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self, TextIO

from flowgraphs.profile import Profile
from fpbs_core.errors import InputError, refuse_unused, writing
from fpbs_testbed.runs.layout import COLUMNS, CYCLES_FILE, FILES, FORMAT, RUN_FILE, VERSION

Row = Sequence[object]
MAX_LABEL_CHARACTERS = 200
_RESERVE_BYTES = 2**16


def check_run_folder(path: Path | None, overwrite: bool, label: str | None = None) -> None:
    """Refuse, before any work is done, a folder in which a run would replace something."""
    if path is None:
        refuse_unused("it names a run folder, so add `out`", label=label)
        return
    if label is not None and not (label.strip() and len(label) <= MAX_LABEL_CHARACTERS):
        raise InputError(f"`label` needs 1 to {MAX_LABEL_CHARACTERS} characters")
    if os.path.lexists(path) and not path.is_dir():
        raise InputError(f"{path} is not a folder: choose another `out`")
    taken = [name for name in FILES if os.path.lexists(path / name)]
    if taken and not _holds_a_run(path):
        raise InputError(f"{path / taken[0]} exists, and is not from a run: choose another `out`")
    if taken and not overwrite:
        raise InputError(f"{path} already holds a run: choose another `out`, or add `overwrite`")


class RunFolder:
    """Any thread may add rows. Leaving the `with` block by an exception marks the run as failed."""

    def __init__(
        self, path: Path, command: str, profile: Profile, settings: Mapping[str, Any]
    ) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self._lock = threading.Lock()
        self._files: dict[str, TextIO] = {}
        self._closed = False
        self._document = {
            "format": FORMAT,
            "version": VERSION,
            "command": command,
            "label": settings.get("label"),
            "status": "running",
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "seed": settings.get("seed"),
            "settings": {"profile": asdict(profile), **settings},
            "versions": _versions(),
            "summary": None,
        }
        self._save()
        # Given up at the end, so that run.json can still say how a run ended on a full disk.
        self._reserve = path / ".reserve"
        with suppress(OSError):
            self._reserve.write_bytes(bytes(_RESERVE_BYTES))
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

    def finish(self, summary: Mapping[str, Any], interrupted: bool) -> None:
        self._document |= {"caveats": summary.get("caveats", []), "summary": summary}
        self._reserve.unlink(missing_ok=True)
        self._save(status="interrupted" if interrupted else "ended")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: object) -> None:
        with self._lock:
            self._closed = True
            for file in self._files.values():
                with suppress(OSError):
                    file.close()
        self._reserve.unlink(missing_ok=True)
        if error is not None and self._document["status"] == "running":
            status = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
            with suppress(OSError):
                self._save(status=status, error=str(error))

    def _append(self, name: str, text: str, head: str) -> None:
        with self._lock, writing(self.path / name):
            if self._closed:
                return
            if name not in self._files:
                self._files[name] = (self.path / name).open("w", encoding="utf-8", newline="")
                text = head + text
            self._files[name].write(text)
            self._files[name].flush()

    def _save(self, **changes: str) -> None:
        document = self._document | changes
        self._replace(RUN_FILE, json.dumps(document, indent=2, default=str) + "\n")
        self._document = document

    def _replace(self, name: str, text: str) -> None:
        draft = self.path / f".{name}.{os.getpid()}"
        try:
            with writing(self.path / name):
                draft.write_text(text, encoding="utf-8", newline="")
                draft.replace(self.path / name)
        finally:
            draft.unlink(missing_ok=True)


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
