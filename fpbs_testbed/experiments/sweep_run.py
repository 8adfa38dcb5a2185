"""Runs a sweep: checks first, then the points that its folder lacks, then the report."""

from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from fpbs_core import InputError
from fpbs_core.inputs.settings import read_toml
from fpbs_testbed.experiments.checks import check_points
from fpbs_testbed.experiments.experiment import Experiment
from fpbs_testbed.experiments.experiment_file import BUILT_IN, parse_experiment
from fpbs_testbed.experiments.runner import PointResult, run_points
from fpbs_testbed.experiments.sources import digests_of
from fpbs_testbed.experiments.store import load_results, open_store
from fpbs_testbed.experiments.workers import cluster_workers, local_workers, usable_cores


def find_experiment(source: str) -> Path:
    """The file of a built-in experiment, or the one named."""
    if not (path := BUILT_IN.get(source, Path(source))).exists():
        raise InputError(
            f"there is no experiment {source!r}: use {', '.join(BUILT_IN)} or a TOML file's path"
        )
    return path


def read_experiment(
    path: Path, encoding: str | None, quick: bool, first_seed: int, on_trace: Callable[..., None]
) -> Experiment:
    """Check every point as well. `on_trace` is given each trace's path and reading options."""
    document, base = read_toml(path, encoding=encoding), path.resolve().parent
    try:
        experiment = parse_experiment(document, quick=quick, first_seed=first_seed)
        digests_of(points := experiment.points(), base)
        readings = {(p.trace, *p.reading.values(), p.model == "routes"): p for p in points}
        for point in readings.values():
            if point.trace is not None:
                on_trace(base / point.trace, **point.reading, one_cell=point.model == "routes")
        check_points(points, base)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return experiment


def run_sweep(
    experiment: Experiment,
    base: Path,
    out: Path,
    workers: int | None,
    cluster: str | None,
    *,
    say: Callable[[str], None],
    watch: Callable[[Iterable[PointResult], int, int], Iterable[PointResult]],
    report: Callable[[Path], Path],
) -> dict[str, Any]:
    """Measure, report and sum up. `watch` passes results on, given the points done and in all."""
    points, page, failures = experiment.points(), None, Counter[str]()
    with open_store(out, experiment, digests_of(points, base)) as record:
        todo = load_results(out).missing()
        reused, count = len(points) - len(todo), min(workers or usable_cores(), len(todo))
        say(f"{len(points):,} points, of which {reused:,} are done already.")
        try:
            if todo:
                with cluster_workers(cluster, say) if cluster else local_workers(count) as pool:
                    for result in watch(run_points(todo, base, pool), reused, len(points)):
                        if result.measured is not None:
                            record(result.point, result.measured, result.cpu_seconds)
                            continue
                        if result.failure not in failures:
                            say(f"The point {result.point.key} failed: {result.failure}")
                        failures[result.failure] += 1
            say("Drawing the report.")
            page = report(out)
        except KeyboardInterrupt:
            say("Stopped. The finished points are saved: run the same command to go on.")
        results = load_results(out)
    missing = len(results.missing())
    return {
        "points": len(points),
        "reused": reused,
        "measured": len(todo) - missing,
        "missing": missing,
        "failures": dict(failures),
        "cpu_seconds": results.cpu_seconds,
        "report": page and str(page),
    }
