"""Passes plainly sound routes and indexes in bulk, so that the verifier looks only at the rest.

Like the verifier, it shares no logic with any scheduler.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count, repeat
from operator import eq

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.schedule import Schedule

_REQUESTS_AT_ONCE = 10_000
_Requests = Sequence[Sequence[str]]
_Routes = Sequence[Sequence[tuple[int, int]]]


def doubtful_routes(
    schedule: Schedule, requests: _Requests, routes: _Routes, allow_conflicts: bool
) -> Iterator[int]:
    """The position of every route with a fault, and of some without, such as one out of order."""
    numbers: dict[str | None, int] = defaultdict(count().__next__)
    rows = [[numbers[c if isinstance(c, str) else None] for c in row] for row in schedule.grid]
    grid, total = np.array(rows), min(len(requests), len(routes))
    for low in range(0, total, _REQUESTS_AT_ONCE):
        high = min(low + _REQUESTS_AT_ONCE, total)
        some, their_routes = requests[low:high], routes[low:high]
        sizes = list(map(len, some))
        try:
            wanted = np.fromiter(map(numbers.__getitem__, chain.from_iterable(some)), np.int64)
            flat = chain.from_iterable(chain.from_iterable(their_routes))
            cells = np.fromiter(flat, np.int64).reshape(len(wanted), 2)
        except (OverflowError, TypeError, ValueError):
            sizes = []
        if sizes != list(map(len, their_routes)):
            yield from range(low, high)
            continue
        owners = np.repeat(np.arange(low, high), sizes)
        yield from _doubtful(grid, schedule.switch_delay, owners, wanted, cells, allow_conflicts)


def _doubtful(
    grid: Ints, switch_delay: int, owners: Ints, wanted: Ints, cells: Ints, allow_conflicts: bool
) -> list[int]:
    (channels, slots), (height, length) = cells.T, grid.shape
    faulty = (channels < 1) | (channels > height) | (slots < 1)
    if not allow_conflicts:
        faulty |= slots > length
    least_gap = 1 + switch_delay * (np.diff(channels) != 0)
    faulty[1:] |= (np.diff(owners) == 0) & (np.diff(slots) < least_gap)
    received = grid[(channels - 1) % height, (slots - 1) % length]
    wanted, received = (
        np.sort(owners << 32 | items, kind="stable") for items in (wanted, received)
    )
    faulty |= wanted != received
    faulty[1:] |= np.diff(wanted) == 0
    return np.unique(owners[faulty]).tolist()


def lists_requesters_in_order(requests: _Requests, requesters: Mapping[str, list[int]]) -> bool:
    """Whether each item's list is just the requests that want it, in rising order."""
    lists = {item: iter(numbers) for item, numbers in requesters.items()}
    nobody: Iterator[int] = iter(())
    listed = map(next, map(lists.get, chain.from_iterable(requests), repeat(nobody)), repeat(None))
    wanting = chain.from_iterable(map(repeat, count(1), map(len, requests)))
    return all(map(eq, listed, wanting)) and not any(map(list, lists.values()))
