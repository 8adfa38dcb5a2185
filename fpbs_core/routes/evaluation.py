"""Scores a schedule: the three offline access times, on each request's best route."""

from dataclasses import dataclass, field
from functools import cache
from itertools import islice

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.batch import Batch, Requests, check_requests, sorted_within
from fpbs_core.collector import collector_paused
from fpbs_core.errors import FpbsError
from fpbs_core.index import build_index
from fpbs_core.routes.verify import verify_schedule
from fpbs_core.schedule import MAX_CHANNELS, Cell, Schedule

_RADIX = MAX_CHANNELS + 1


@dataclass(frozen=True)
class AccessSlots:
    """An access time's distribution. A percentile is the least time that covers that share."""

    mean: float
    p50: int
    p95: int
    max: int


@dataclass(frozen=True)
class Evaluation:
    """How a schedule serves receivers that know the whole cycle.

    `routes` holds each request's cells in order of slot, from the start of the cycle: of the routes
    that end first, one that starts last. The cycle repeats and slots count on, so a request in
    conflict ends past the cycle's length; `conflicts` counts those. `switches` is the mean number
    of changes of data channel on these routes. `unproven` counts the requests that were too large
    for an exact search: their routes are real, but a better one may exist.
    """

    span: AccessSlots
    from_start: AccessSlots
    random_tune_in: AccessSlots
    conflicts: int
    switches: float
    unproven: int
    routes: tuple[tuple[Cell, ...], ...] = field(repr=False)


def evaluate(schedule: Schedule, requests: Requests) -> Evaluation:
    """Find every request's best routes, from the start and from every tune-in slot."""
    # Imported here, so that importing the package does not load Numba.
    from fpbs_core.routes.access import RouteFinder

    batch = Batch.of(check_requests(requests))
    finder = RouteFinder.of(schedule, batch)
    finishes, cells = finder.shortest_from_start()
    # One number for each cell, which sorts by slot.
    codes = sorted_within(batch.first, cells[1] * _RADIX + cells[0])
    del cells
    starts = codes[batch.first[:-1]] // _RADIX
    switches = (np.diff(codes % _RADIX) != 0) & (np.diff(batch.owners) == 0)
    random_tune_in = _summarise(finder.tune_in_histogram())
    routes = _as_routes(codes, batch.first)
    return Evaluation(
        span=_summarise(np.bincount((finishes - starts)[batch.group_of])),
        from_start=_summarise(np.bincount(finishes[batch.group_of])),
        random_tune_in=random_tune_in,
        conflicts=int(batch.weights[finishes > schedule.cycle_length].sum()),
        switches=float(batch.weights[batch.owners[1:][switches]].sum() / len(batch.group_of)),
        unproven=int(batch.weights[finder.unproven].sum()),
        routes=tuple(map(routes.__getitem__, batch.group_of.tolist())),
    )


def evaluate_verified(schedule: Schedule, requests: Requests, channels: int) -> Evaluation:
    """`evaluate`, with the routes that it rests on passed by the verifier."""
    evaluation = evaluate(schedule, requests)
    faults = verify_schedule(
        schedule,
        requests,
        evaluation.routes,
        build_index(schedule, requests),
        channels=channels,
        allow_conflicts=evaluation.conflicts > 0,
    )
    if faults:
        raise FpbsError(f"the schedule failed verification: {faults[0]}")
    return evaluation


def histogram_mean(histogram: Ints) -> float:
    """The mean, where entry n counts the cases that take n slots."""
    return float(np.average(np.arange(len(histogram), dtype=float), weights=histogram))


def _summarise(histogram: Ints) -> AccessSlots:
    covered = np.cumsum(histogram)
    p50, p95, largest = np.searchsorted(100 * covered, covered[-1] * np.array([50, 95, 100]))
    return AccessSlots(histogram_mean(histogram), int(p50), int(p95), int(largest))


@collector_paused()
def _as_routes(codes: Ints, first: Ints) -> list[tuple[Cell, ...]]:
    # Routes share their Cell objects, which a large trace repeats a million times.
    cell_of = cache(lambda code: Cell(code % _RADIX, code // _RADIX))
    cells = map(cell_of, codes.data)
    return [tuple(islice(cells, size)) for size in np.diff(first).tolist()]
