"""Hands points to workers, and gathers the results as they finish."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from fpbs_core.errors import FpbsError
from fpbs_testbed.experiments.measures import Measured
from fpbs_testbed.experiments.models import measure
from fpbs_testbed.experiments.settings import Settings
from fpbs_testbed.experiments.sources import code_digest

# Enough to keep a large cluster busy, and few enough to wait on cheaply.
_IN_FLIGHT = 512


@dataclass(frozen=True)
class PointResult:
    """A point's measures, or why it has none."""

    point: Settings
    measured: Measured | None = None
    cpu_seconds: float = 0.0
    failure: str = ""


def run_points(points: Sequence[Settings], base: Path, workers: Executor) -> Iterator[PointResult]:
    """Each point's outcome, in the order in which they finish."""
    waiting = iter(points)
    running: dict[Future[PointResult], Settings] = {}
    try:
        while True:
            for point in islice(waiting, _IN_FLIGHT - len(running)):
                running[workers.submit(_run_point, point, base, code_digest())] = point
            if not running:
                return
            done, _ = wait(running, return_when=FIRST_COMPLETED)
            # Results come first, so that none is lost to another worker's death.
            for future in sorted(done, key=lambda f: f.cancelled() or f.exception() is not None):
                del running[future]
                yield future.result()
    except FpbsError:
        raise
    except Exception as error:
        cause = "perhaps out of memory" if isinstance(error, BrokenExecutor) else repr(error)
        raise FpbsError(
            f"the workers stopped ({cause}). The finished points are saved: "
            "run the same command to go on"
        ) from None


def _run_point(point: Settings, base: Path, code: str) -> PointResult:
    if code != code_digest():
        raise FpbsError("a worker runs other code than this command: install one version for both")
    started = time.process_time()
    try:
        return PointResult(point, measure(point, base), time.process_time() - started)
    except FpbsError as error:
        return PointResult(point, failure=str(error))
