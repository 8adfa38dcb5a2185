"""A sweep's folder: experiment.json, and a line in points.jsonl for each result."""

import fcntl
import json
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_core.errors import InputError, writing
from fpbs_testbed.experiments.experiment import Experiment, Sweep, Values
from fpbs_testbed.experiments.experiment_file import parse_experiment
from fpbs_testbed.experiments.measures import Measured
from fpbs_testbed.experiments.settings import Settings

FORMAT_VERSION = 1
MANIFEST, POINTS = "experiment.json", "points.jsonl"
_PENDING = f".{MANIFEST}.new"
_PACKAGES = ("fpbs-testbed", "numpy", "scipy", "numba")

Record = Callable[[Settings, Measured, float], None]


@dataclass(frozen=True)
class Results:
    """What a folder holds so far. `measured` is by `Settings.key`."""

    experiment: Experiment
    measured: Mapping[str, Measured]
    cpu_seconds: float
    versions: Mapping[str, str]

    def missing(self) -> list[Settings]:
        """The experiment's points that have no result."""
        return [point for point in self.experiment.points() if point.key not in self.measured]

    def curve(self, sweep: Sweep, panel: Values, curve: str, measure: str) -> Floats:
        """A row for each x and a column for each seed, with NaN where there is no value."""
        rows = (sweep.points(panel, curve, x) for x in sweep.x_values)
        values = [[self.measured.get(p.key, {}).get(measure) for p in row] for row in rows]
        return np.array(values, float)


def load_results(folder: Path) -> Results:
    """Read a folder, finished or not."""
    try:
        manifest = _read_manifest(folder)
        experiment = parse_experiment(
            manifest["plan"], quick=manifest["quick"], first_seed=manifest["first_seed"]
        )
        measured, seconds = {}, 0.0
        # A kill may have cut the last line short. It has no line end, and is not read.
        for line in (folder / POINTS).read_bytes().split(b"\n")[:-1]:
            point = json.loads(line)
            values = {k: None if v is None else float(v) for k, v in point["measures"].items()}
            measured[json.dumps(point["settings"], sort_keys=True)] = values
            seconds += point["cpu_seconds"]
        return Results(experiment, measured, seconds, dict(manifest["versions"]))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder}: {MANIFEST} or {POINTS} is damaged ({error!r:.80}). "
            "Delete the damaged line, or run the experiment into a new folder"
        ) from None


@contextmanager
def open_store(
    folder: Path, experiment: Experiment, digests: Mapping[str, str]
) -> Iterator[Record]:
    """Claim a folder, and give the function that records a finished point.

    `digests` identify the code and the files that the results rest on.
    """
    if folder.is_file():
        raise InputError(f"{folder} is a file: give `out` a new or empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    present = {path.name for path in folder.iterdir()}
    if MANIFEST not in present and not present <= {POINTS, _PENDING}:
        raise InputError(f"{folder} holds other files: give `out` a new or empty folder")
    with (folder / POINTS).open("a+b", buffering=0) as log:
        try:
            fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another sweep is writing to {folder}: wait for it") from None
        log.seek(0)
        finished = log.read().rfind(b"\n") + 1
        earlier = _check_same_sweep(folder, experiment, digests) if finished else {}
        log.truncate(finished)
        _write_manifest(folder, experiment, {**earlier, **digests})

        def record(point: Settings, measured: Measured, cpu_seconds: float) -> None:
            line = {"settings": point.changes(), "measures": measured, "cpu_seconds": cpu_seconds}
            left = json.dumps(line, allow_nan=False).encode() + b"\n"
            with writing(folder / POINTS):
                while left:
                    left = left[log.write(left) :]

        yield record


def _check_same_sweep(
    folder: Path, experiment: Experiment, digests: Mapping[str, str]
) -> dict[str, str]:
    earlier = load_results(folder).experiment
    if earlier.title != experiment.title or (experiment.quick and not earlier.quick):
        kind = "another experiment" if earlier.title != experiment.title else "a full run"
        raise InputError(f"{folder} holds {kind}, {earlier.title!r}: give `out` a new folder")
    known = dict(_read_manifest(folder)["digests"])
    for name, digest in digests.items():
        if known.get(name, digest) != digest:
            raise InputError(
                f"{name} has changed since the points in {folder} were measured, and results "
                "must not be mixed: give `out` a new folder"
            )
    return known


def _read_manifest(folder: Path) -> dict[str, Any]:
    manifest = json.loads((folder / MANIFEST).read_bytes())
    if manifest["format_version"] != FORMAT_VERSION:
        raise InputError(f"{folder} was written in a newer format: upgrade the testbed")
    return manifest


def _write_manifest(folder: Path, experiment: Experiment, digests: Mapping[str, str]) -> None:
    manifest = {
        "format_version": FORMAT_VERSION,
        "plan": experiment.document,
        "quick": experiment.quick,
        "first_seed": experiment.sweeps[0].seeds.start,
        "digests": digests,
        "versions": {package: version(package) for package in _PACKAGES},
    }
    with writing(folder / MANIFEST), (folder / _PENDING).open("w") as file:
        json.dump(manifest, file, indent=1, default=str)
        file.flush()
        os.fsync(file.fileno())
    (folder / _PENDING).replace(folder / MANIFEST)
