"""The paper's index channel (Eq. 1), with who requested each item."""

from collections import defaultdict
from typing import NamedTuple

from fpbs_core.batch import CheckedRequests, Requests
from fpbs_core.schedule import Schedule


class IndexEntry(NamedTuple):
    """What the index says in `slot`: the item on each channel in `announced_slot`."""

    slot: int
    announced_slot: int
    items: tuple[str | None, ...]


class Index(NamedTuple):
    """An entry for each slot, and for each item the requests that want it, counted from 1.

    The paper repeats the requesters in every entry. Listing them once says the same, without
    growing with the number of copies.
    """

    entries: tuple[IndexEntry, ...]
    requesters: dict[str, list[int]]


def build_index(schedule: Schedule, requests: Requests) -> Index:
    """Announce each slot just early enough for a receiver to switch from the index to it."""
    columns = list(zip(*schedule.grid, strict=True))
    entries = []
    for slot in range(1, len(columns) + 1):
        announced = (slot + schedule.switch_delay) % len(columns)
        entries.append(IndexEntry(slot, announced + 1, columns[announced]))
    requesters = defaultdict(list)
    has_no_repeats = isinstance(requests, CheckedRequests)
    for number, request in enumerate(requests, 1):
        for item in request if has_no_repeats else dict.fromkeys(request):
            requesters[item].append(number)
    return Index(tuple(entries), dict(requesters))
