"""A slot-by-slot scheduler. Use it as --scheduler examples/longest_wait_first.py:longest_wait"""

from collections import Counter

from fpbs_core import Backlog, Policy


@Policy
def longest_wait(backlog: Backlog) -> list[str | None]:
    row: list[str | None] = [None] * backlog.channels
    unserved = backlog.requests
    while True:
        waits: Counter[tuple[int, str]] = Counter()
        for request in unserved:
            free = [channel for channel in request.channels if row[channel - 1] is None]
            waits.update({(c, item): request.age_slots for c in free for item in request.missing})
        if not waits:
            return row
        channel, item = waits.most_common(1)[0][0]
        row[channel - 1] = item
        unserved = [r for r in unserved if not (channel in r.channels and item in r.missing)]
