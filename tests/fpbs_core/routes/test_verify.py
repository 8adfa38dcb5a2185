import pytest

from fpbs_core import Index, Schedule, build_index, verify_schedule

SCHEDULE = Schedule((("a", "b", "c", None), ("b", "c", "a", "b")))
REQUESTS = [["a", "b"], ["c"]]
ROUTES = [[(1, 1), (1, 2)], [(2, 2)]]
INDEX = build_index(SCHEDULE, REQUESTS)


def faults(schedule=SCHEDULE, routes=ROUTES, index=INDEX, channels=2, **options):
    return "; ".join(
        verify_schedule(schedule, REQUESTS, routes, index, channels=channels, **options)
    )


def test_a_sound_schedule_has_no_faults():
    assert faults() == ""
    assert faults(routes=[[(1, 1), (2, 4)], [(1, 3)]]) == ""


@pytest.mark.parametrize(
    ("route", "fault"),
    [
        ([(1, 1), (2, 1)], "two of its items are in slot 1"),
        ([(2, 3), (1, 2)], "no time to switch between slots 2 and 3"),
        ([(1, 1)], "misses 'b'"),
        ([(1, 1), (1, 4)], "misses 'b'"),
        ([(1, 1), (1, 2), (1, 3)], "cells that it does not need"),
        ([(1, 1), (3, 2)], "not in the grid"),
        ([(1, 1), (2, 0)], "not in the grid"),
        ([(1, 1), (1, 6)], "past the cycle"),
    ],
)
def test_broken_routes_are_rejected(route, fault):
    assert fault in faults(routes=[route, ROUTES[1]])


def test_a_later_cycle_passes_only_when_conflicts_are_allowed():
    assert faults(routes=[[(1, 1), (1, 6)], ROUTES[1]], allow_conflicts=True) == ""


def test_routes_and_index_must_follow_the_switch_delay():
    found = faults(Schedule(SCHEDULE.grid, 3), [[(1, 1), (2, 4)], ROUTES[1]])
    assert "no time to switch" in found
    assert "index 1 announces slot 3, not slot 1" in found


def test_capacity_and_missing_routes():
    assert "uses 2 channels" in faults(channels=1)
    assert "not one item" in faults(Schedule((("a", "b", "c", ("a", "b")), SCHEDULE.grid[1])))
    assert "1 routes for 2 requests" in faults(routes=ROUTES[:1])


def test_broken_indexes_are_rejected():
    entries, requesters = INDEX
    swapped = entries[0]._replace(items=entries[0].items[::-1])
    assert "one entry for each" in faults(index=Index(entries[1:], requesters))
    assert "does not list" in faults(index=Index((swapped, *entries[1:]), requesters))
    assert "not say that request 2" in faults(index=Index(entries, requesters | {"c": []}))
    assert "says that request 1" in faults(index=Index(entries, requesters | {"c": [1, 2]}))
