"""Checks a schedule against the paper's definitions. It shares no logic with any scheduler."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from fpbs_core.index import Index
from fpbs_core.routes.screening import doubtful_routes, lists_requesters_in_order
from fpbs_core.schedule import Schedule


def verify_schedule(
    schedule: Schedule,
    requests: Sequence[Sequence[str]],
    routes: Sequence[Sequence[tuple[int, int]]],
    index: Index,
    *,
    channels: int,
    allow_conflicts: bool = False,
) -> list[str]:
    """Every fault in capacity, routes and index, in words. An empty list means that all hold.

    A route is a request's (channel, slot) cells. It must lie inside one cycle, unless
    `allow_conflicts` lets it run on into the cycle's repeats.
    """
    requests, routes = list(requests), list(routes)
    faults = list(_capacity_faults(schedule, channels))
    if len(routes) != len(requests):
        faults.append(f"there are {len(routes)} routes for {len(requests)} requests")
    for at in doubtful_routes(schedule, requests, routes, allow_conflicts):
        if fault := _route_fault(schedule, requests[at], routes[at], allow_conflicts):
            faults.append(f"request {at + 1}: {fault}")
    return faults + list(_index_faults(schedule, requests, index))


def _capacity_faults(schedule: Schedule, channels: int) -> Iterator[str]:
    if len(schedule.grid) > channels:
        yield f"the grid uses {len(schedule.grid)} channels, and there are {channels}"
    for channel, row in enumerate(schedule.grid, 1):
        for slot, item in enumerate(row, 1):
            if not isinstance(item, str | None):
                yield f"channel {channel}, slot {slot} holds {item!r}, which is not one item"


def _route_fault(
    schedule: Schedule,
    request: Sequence[str],
    route: Sequence[tuple[int, int]],
    allow_conflicts: bool,
) -> str | None:
    length = len(schedule.grid[0])
    received = []
    for channel, slot in route:
        if not 1 <= channel <= len(schedule.grid) or slot < 1:
            return f"channel {channel}, slot {slot} is not in the grid"
        if slot > length and not allow_conflicts:
            return f"slot {slot} is past the cycle's {length} slots, which is a conflict"
        received.append(schedule.grid[channel - 1][(slot - 1) % length])
    for item in request:
        if item not in received:
            return f"its route misses {item!r}"
    if len(received) != len(set(request)):
        return "its route has cells that it does not need"
    for (channel, slot), (next_channel, next_slot) in pairwise(sorted(route, key=lambda c: c[1])):
        if slot == next_slot:
            return f"two of its items are in slot {slot}"
        if channel != next_channel and next_slot - slot - 1 < schedule.switch_delay:
            return f"there is no time to switch between slots {slot} and {next_slot}"
    return None


def _index_faults(
    schedule: Schedule, requests: Sequence[Sequence[str]], index: Index
) -> Iterator[str]:
    length = len(schedule.grid[0])
    if [entry.slot for entry in index.entries] != list(range(1, length + 1)):
        yield f"the index does not have one entry for each of the slots 1 to {length}"
        return
    for entry in index.entries:
        due = entry.slot + 1 + schedule.switch_delay
        while due > length:
            due -= length
        if entry.announced_slot != due:
            yield f"index {entry.slot} announces slot {entry.announced_slot}, not slot {due}"
        elif list(entry.items) != [row[due - 1] for row in schedule.grid]:
            yield f"index {entry.slot} does not list the items of slot {due}"
    if lists_requesters_in_order(requests, index.requesters):
        return
    listed = {item: set(numbers) for item, numbers in index.requesters.items()}
    for number, request in enumerate(requests, 1):
        for item in set(request):
            if number in listed.get(item, ()):
                listed[item].remove(number)
            else:
                yield f"the index does not say that request {number} wants {item!r}"
    for item, numbers in listed.items():
        if numbers:
            yield f"the index says that request {min(numbers)} wants {item!r}, and it does not"
