"""Finds what the folders hold, a sweep or runs, and where their report goes."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from fpbs_core import InputError
from fpbs_core.batch import natural_key
from fpbs_core.errors import refuse_unused
from fpbs_testbed.experiments.store import MANIFEST, load_results
from fpbs_testbed.report.comparison import report_runs
from fpbs_testbed.report.measured import Measured
from fpbs_testbed.report.model import add_model
from fpbs_testbed.report.page import FIGURES, PAGE, holds_a_report
from fpbs_testbed.report.run import report_run
from fpbs_testbed.report.run_charts import blaming_the_tables
from fpbs_testbed.report.sweep import report_sweep
from fpbs_testbed.report.wording import runs_table
from fpbs_testbed.runs.loading import is_run_folder, load_run

MAX_RUNS = 100
_SEARCH_DEPTH = 3
_DEFAULT_OUT = Path("report")


def write_report(
    folders: Path | Sequence[Path],
    request: int | None,
    out: Path | None = None,
    station: Path | None = None,
    scheduler: str | None = None,
) -> Path:
    """Write the report of a sweep, of runs or of folders of runs, and return the page's path.

    `station` has the requests that a receiver's station gave to `scheduler`, or its schedule.
    """
    folders = [folders] if isinstance(folders, Path) else folders
    first, is_alone = folders[0], len(folders) == 1
    out = out or (first if is_alone else _DEFAULT_OUT)
    if station is None:
        refuse_unused("it is for the requests in `station`", scheduler=scheduler)
    elif not station.is_file():
        cure = "give `station` requests or a schedule, or name the station's run with the others"
        raise InputError(f"cannot read {station}: {cure}")
    if is_alone and (first / MANIFEST).is_file():
        if request is not None:
            raise InputError(f"{first} is a sweep, which keeps no routes: leave out `request`")
        refuse_unused("it is for a receiver's run", station=station)
        results = load_results(first)
        return report_sweep(_prepared(out), results)
    runs = _load([path for folder in folders for path in _runs_in(folder, is_alone)])
    if not any(run.is_receiver for run in runs):
        refuse_unused("it is for a receiver's run", station=station)
    if len(runs) > 1:
        refuse_unused("report one run alone to see its routes", request=request)
    for run in runs:
        with blaming_the_tables(run.run):
            add_model(run, [each for each in runs if each.is_station], station, scheduler)
            # A damaged folder is named now, while it is clear which one it is.
            runs_table([run])
    if len(runs) > 1:
        return report_runs(runs, _prepared(out))
    return report_run(runs[0], request, _prepared(out))


def _runs_in(folder: Path, is_alone: bool) -> list[Path]:
    if (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is a sweep, which has a report of its own: name it alone")
    found = list(islice(_search(folder, _SEARCH_DEPTH), MAX_RUNS + 1))
    if not found or (is_alone and found != [folder] and len(found) == 1):
        cure = "the `out` folder of fpbs experiment, loopback, rx or tx, or a folder of such runs"
        only = f"its only run, {found[0]}" if found else cure
        raise InputError(f"{folder} has neither {MANIFEST} nor run.json: name {only}")
    return found


def _search(folder: Path, depth: int) -> Iterator[Path]:
    if is_run_folder(folder):
        yield folder
    elif depth and folder.is_dir() and os.access(folder, os.R_OK | os.X_OK):
        for child in sorted(folder.iterdir(), key=lambda path: natural_key(path.name)):
            if not child.name.startswith(".") and os.access(child, os.X_OK):
                yield from _search(child, depth - 1)


def _load(paths: Sequence[Path]) -> list[Measured]:
    """Each run once. Runs that share a name are told apart by their folders."""
    distinct = {path.resolve(): path for path in paths}.values()
    if len(distinct) > MAX_RUNS:
        raise InputError(f"a report takes at most {MAX_RUNS} runs: name fewer, or use a sweep")
    runs = []
    for run in map(load_run, distinct):
        with blaming_the_tables(run):
            runs.append(Measured.of(run))
    names = Counter(run.name for run in runs)
    for each in runs:
        if names[each.name] > 1:
            path = each.run.path
            each.name = f"{each.name} ({path})" if each.run.document.get("label") else str(path)
    return runs


def _prepared(out: Path) -> Path:
    """A report replaces only an earlier report."""
    if os.path.lexists(out) and not out.is_dir():
        raise InputError(f"{out} is not a folder: choose another `out`")
    is_ours = is_run_folder(out) or (out / MANIFEST).is_file() or holds_a_report(out)
    for name in () if is_ours else (PAGE, FIGURES):
        if os.path.lexists(out / name):
            raise InputError(f"{out / name} exists, and is not from a report: choose another `out`")
    out.mkdir(parents=True, exist_ok=True)
    return out
