"""The CPU time that a slot-by-slot scheduler takes for a row, as a share of the slot itself."""

import time
from itertools import cycle
from statistics import median

from flowgraphs.profile import Profile, layout_of
from fpbs_core.packets.wants import whole_items
from fpbs_core.schedulers.registry import find_policy
from fpbs_core.schedulers.rolling.policy import Backlog, Row
from fpbs_core.station.content import Content
from fpbs_core.station.rolling import RollingStation
from fpbs_core.traces.workload import generate_requests

PENDING = 5000
_ROWS = 150


def measure_rows(profile: Profile, scheduler: str = "rolling") -> dict[str, float]:
    """Each request that is served makes way for a new one, so that `PENDING` always wait."""
    policy, taken = find_policy(scheduler), []
    assert policy is not None

    def timed(backlog: Backlog) -> Row:
        began = time.thread_time()
        row = policy(backlog)
        taken.append(time.thread_time() - began)
        return row

    requests = generate_requests(requests=PENDING)
    contents = {name: Content(name, b"", 1) for items in requests for name in items}
    station, wants = RollingStation(layout_of(profile), timed, 1), cycle(map(whole_items, requests))
    for _ in range(_ROWS):
        while len(station.audience.pending) < PENDING:
            station.accept(station.tickets, next(wants), contents, None)
        station.next_frame()
    seconds = median(taken)
    return {"pending": PENDING, "seconds": seconds, "share_of_slot": seconds / profile.slot_seconds}
