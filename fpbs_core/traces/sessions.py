"""Groups hits into requests, and finds each item's size: for web logs and for long tables."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

from fpbs_core.batch import MAX_REQUEST_ITEMS
from fpbs_core.inputs.table import Row, counted
from fpbs_core.traces.trace import Found


class Hit(NamedTuple):
    """One client's fetch of one item."""

    line: int
    client: Hashable
    seconds: float
    item: str


def find_sessions(form: str, hits: Iterable[Hit], gap_seconds: float) -> Found:
    """A client's hits are one request until it pauses for more than `gap_seconds`."""
    by_client = defaultdict(list)
    # A server logs a hit when it ends, with the time at which it began.
    for hit in sorted(hits, key=attrgetter("seconds")):
        by_client[hit.client].append(hit)
    sessions: list[list[Hit]] = []
    cuts = 0
    for own in by_client.values():
        items: set[str] = set()
        for before, hit in zip([own[0], *own], own, strict=False):
            # Rounded, since 10.3 - 0.3 is more than 10 in binary.
            paused = round(hit.seconds - before.seconds, 6) > gap_seconds
            is_full = len(items) == MAX_REQUEST_ITEMS and hit.item not in items
            if paused or is_full or not items:
                sessions.append([])
                items.clear()
                cuts += is_full and not paused
            sessions[-1].append(hit)
            items.add(hit.item)
    sessions.sort(key=lambda session: min(hit.line for hit in session))
    notes = [
        f"A request ends when its client pauses for more than {gap_seconds:g} s (`session_gap`). "
        f"The file has {counted(len(by_client), 'client')}."
    ]
    if cuts:
        notes.append(
            f"Cut {counted(cuts, 'request')} at the limit of {MAX_REQUEST_ITEMS:,} items. "
            "The hits that follow are a new request."
        )
    rows = [Row(session[0].line, [hit.item for hit in session]) for session in sessions]
    return Found(form, rows, [session[0].seconds for session in sessions], tuple(notes))


def largest_sizes(
    items: Sequence[str], sizes: Sequence[int]
) -> tuple[dict[str, int] | None, tuple[str, ...]]:
    """The largest size given for each item, and notes. None if no size is above 0."""
    largest = dict.fromkeys(items, 0)
    for item, size in zip(items, sizes, strict=True):
        largest[item] = max(largest[item], size)
    if not any(largest.values()):
        return None, ("There are no sizes above 0, so each item takes one cell.",)
    notes = [
        f"An item's size is the largest given for it: {sum(largest.values()):,} bytes in all, "
        f"and up to {max(largest.values()):,}."
    ]
    if empty := sum(not size for size in largest.values()):
        notes.append(f"Took {counted(empty, 'item')} with no size above 0 as empty.")
    return largest, tuple(notes)
