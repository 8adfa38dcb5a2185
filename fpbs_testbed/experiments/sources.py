"""The files that a point rests on: its trace, its scheduler's file, and the testbed's own code."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

from fpbs_core import InputError, Trace, generate_requests, read_requests
from fpbs_core.batch import Requests
from fpbs_core.simulation.arrivals import poisson_arrivals, trace_arrivals
from fpbs_testbed.experiments.settings import Settings

CODE = "the testbed's code"
_PACKAGES = ("fpbs_core", "flowgraphs", "tx_app", "rx_app", "fpbs_testbed")
_NO_BEARING = {"cli", "report"}


def workload_of(point: Settings, base: Path) -> tuple[Requests, list[int]]:
    """The requests and their slots, in order of arrival. All schedulers get the same for a seed."""
    requests = _requests_of(point, base)
    count, rate = len(requests), point.arrival_rate
    if point.arrivals == "poisson":
        return requests, poisson_arrivals(count, rate, burst=point.burst, seed=point.seed)
    times = _trace_of(point, base).times
    if times is None:
        raise InputError(
            f'{point.trace} has no timestamps: name their column, as in columns = "time=date", '
            'or set arrivals = "poisson"'
        )
    order = sorted(range(count), key=times.__getitem__)
    # The rate sets the scale, so a slot's length has no bearing.
    return [requests[n] for n in order], trace_arrivals([times[n] for n in order], 1.0, rate)


def with_sizes(requests: Requests, point: Settings, base: Path) -> Requests:
    """The point's requests with their sizes. The paper's model has items of one size."""
    if point.content_bytes is not None:
        sizes = dict.fromkeys(chain(*requests), point.content_bytes)
        return Trace(tuple(map(tuple, requests)), None, "generated", 0, sizes=sizes)
    if point.trace is None or point.model == "routes":
        return requests
    return replace(_trace_of(point, base), requests=tuple(map(tuple, requests)), times=None)


def _requests_of(point: Settings, base: Path) -> Requests:
    if point.trace is None:
        return generate_requests(
            items=point.items,
            requests=point.requests,
            max_items=point.max_items,
            zipf=point.zipf,
            seed=point.seed,
        )
    requests = _trace_of(point, base).requests
    if not 0 <= point.requests <= len(requests):
        raise InputError(
            f"requests = {point.requests} is impossible: {point.trace} has {len(requests):,}"
        )
    return requests[: point.requests or None]


def _trace_of(point: Settings, base: Path) -> Trace:
    """The point's trace, read once for each content, since a cluster's workers outlive a sweep."""
    path = base / str(point.trace)
    return _read(path, _digest(path), **point.reading)


def scheduler_of(point: Settings, base: Path) -> str:
    """The scheduler's name, with the whole path if it names a file."""
    return str(base / point.scheduler) if _scheduler_file(point) else point.scheduler


def digests_of(points: Iterable[Settings], base: Path) -> dict[str, str]:
    """A digest of each thing that could change the points' results."""
    names = {name for point in points for name in (point.trace, _scheduler_file(point)) if name}
    return {CODE: code_digest(), **{name: _digest(base / name) for name in sorted(names)}}


@cache
def code_digest() -> str:
    """Changes with any edit to the code that measures, which the version number would not."""
    root = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            if _NO_BEARING.isdisjoint(path.relative_to(root).parts):
                digest.update(path.read_bytes())
    return digest.hexdigest()


def _scheduler_file(point: Settings) -> str | None:
    path = point.scheduler.rpartition(":")[0]
    if path.endswith(".py"):
        return path
    return point.scheduler if point.scheduler.lower().endswith(".json") else None


def _digest(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"there is no file {path}: paths start at the experiment's own folder")
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(maxsize=4)
def _read(path: Path, _digest: str, **reading: Any) -> Trace:
    return read_requests(path, **reading)
