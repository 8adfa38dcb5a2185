"""A sweep as its user sees it: checks first, then progress, then what became of it."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer
from rich import progress

from fpbs_core import InputError
from fpbs_core.inputs.settings import MAX_SETTINGS_BYTES, read_toml
from fpbs_core.inputs.text import read_text
from fpbs_testbed.cli.output import log, printable, say
from fpbs_testbed.cli.trace_options import load_requests
from fpbs_testbed.experiments.checks import check_points
from fpbs_testbed.experiments.experiment import Experiment
from fpbs_testbed.experiments.experiment_file import BUILT_IN, parse_experiment
from fpbs_testbed.experiments.runner import PointResult, run_points
from fpbs_testbed.experiments.settings import Settings
from fpbs_testbed.experiments.sources import digests_of
from fpbs_testbed.experiments.store import Record, load_results, open_store
from fpbs_testbed.experiments.workers import cluster_workers, local_workers, usable_cores

_LOG_LINES = 20


def find_experiment(source: str) -> Path:
    """The file of a built-in experiment, or the one named."""
    path = BUILT_IN.get(source, Path(source))
    if not path.exists():
        raise InputError(
            f"there is no experiment {source!r}: use {', '.join(BUILT_IN)} or a TOML file's path"
        )
    return path


def show_experiment(path: Path, encoding: str | None) -> None:
    """Print an experiment's file."""
    text = read_text(path, encoding=encoding, max_bytes=MAX_SETTINGS_BYTES)
    typer.echo(printable(text.content.expandtabs()), nl=False)


def read_experiment(
    path: Path, encoding: str | None, *, quick: bool, first_seed: int
) -> Experiment:
    """Check every point as well, so that a sweep does not fail halfway on a typo."""
    document, base = read_toml(path, encoding=encoding), path.resolve().parent
    try:
        experiment = parse_experiment(document, quick=quick, first_seed=first_seed)
        points = experiment.points()
        digests_of(points, base)
        for trace, *options in dict.fromkeys(
            (p.trace, p.form, p.columns, p.skip_lines, p.encoding) for p in points
        ):
            if trace is not None:
                _announce(base / trace, *options)
        check_points(points, base)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return experiment


def _announce(path: Path, *options: Any) -> None:
    try:
        load_requests(path, *options)
    except InputError as error:
        hint = ' (here options are settings, as in form = "basket")' if "`" in str(error) else ""
        raise InputError(f"{error}{hint}") from None


def run_sweep(
    experiment: Experiment, base: Path, out: Path, workers: int | None, cluster: str | None
) -> dict[str, Any]:
    """Measure the points that the folder lacks, write the report, and sum up."""
    points, page = experiment.points(), None
    failures: dict[str, int] = {}
    with open_store(out, experiment, digests_of(points, base)) as record:
        todo = load_results(out).missing()
        log.print(f"{len(points):,} points, of which {len(points) - len(todo):,} are done already.")
        try:
            if todo:
                count = min(workers or usable_cores(), len(todo))
                with (
                    cluster_workers(cluster, log.print) if cluster else local_workers(count) as pool
                ):
                    outcomes = _with_progress(run_points(todo, base, pool), points, todo)
                    _keep(outcomes, record, failures)
            log.print("Drawing the report.")
            from fpbs_testbed.report.sweep import report_sweep

            page = report_sweep(out, load_results(out))
        except KeyboardInterrupt:
            log.print("Stopped. The finished points are saved: run the same command to go on.")
        results = load_results(out)
    missing = len(results.missing())
    return {
        "points": len(points),
        "reused": len(points) - len(todo),
        "measured": len(todo) - missing,
        "missing": missing,
        "failures": failures,
        "cpu_seconds": results.cpu_seconds,
        "report": page and str(page),
    }


def _keep(outcomes: Iterable[PointResult], record: Record, failures: dict[str, int]) -> None:
    for outcome in outcomes:
        if outcome.measured is not None:
            record(outcome.point, outcome.measured, outcome.cpu_seconds)
            continue
        if outcome.failure not in failures:
            say(f"The point {outcome.point.key} failed: {outcome.failure}")
        failures[outcome.failure] = failures.get(outcome.failure, 0) + 1


def _with_progress(
    outcomes: Iterable[PointResult], points: Sequence[Settings], todo: Sequence[Settings]
) -> Iterator[PointResult]:
    """A bar on a terminal, and otherwise a line now and then."""
    total, done = len(points), len(points) - len(todo)
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    with progress.Progress("Points", *columns, console=log, disable=not log.is_terminal) as bar:
        task = bar.add_task("", total=total, completed=done)
        for count, outcome in enumerate(outcomes, done + 1):
            yield outcome
            bar.advance(task)
            if not log.is_terminal and count * _LOG_LINES % total < _LOG_LINES:
                log.print(f"{count:,} of {total:,} points")


def describe(summary: dict[str, Any]) -> str:
    """The summary in words."""
    text = (
        f"{summary['measured']:,} points measured, {summary['reused']:,} reused and "
        f"{summary['missing']:,} missing, in {summary['cpu_seconds']:,.0f} s of CPU time in all."
    )
    return f"{text}\nWrote {summary['report']}" if summary["report"] else text
