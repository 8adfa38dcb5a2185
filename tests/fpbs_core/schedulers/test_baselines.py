import pytest

from fpbs_core import build_schedule, evaluate, generate_requests
from fpbs_core.routes.evaluation import evaluate_verified

# Frequencies: c 3, d 2, and 1 for the rest. Their oldest requests have waited 3, 2, 4 and 1.
REQUESTS = [["e", "a"], ["c"], ["d", "c"], ["c", "d", "b"]]


def rows(schedule):
    return ["".join(item or "." for item in row) for row in schedule.grid]


@pytest.mark.parametrize(
    ("scheduler", "expected"),
    [
        ("flat", ["abc", "de."]),
        ("fcfs", ["eab", "cd."]),
        ("mrf", ["cae", "db."]),
        ("rxw", ["cdb", "ae."]),
        ("carousel", ["cdabe", "abecd"]),
    ],
)
def test_each_baseline_follows_its_rule(scheduler, expected):
    assert rows(build_schedule(REQUESTS, channels=2, scheduler=scheduler)) == expected


def test_a_conflict_is_counted_and_charged_the_next_cycle():
    score = evaluate(build_schedule(REQUESTS, channels=2, scheduler="mrf"), REQUESTS)
    # c and d share slot 1 of 3. With b too, c cannot be left before slot 2, so it comes in slot 4.
    assert [route[-1].slot for route in score.routes] == [3, 1, 4, 4]
    assert score.conflicts == 2


@pytest.mark.parametrize("scheduler", ["flat", "fcfs", "mrf", "rxw", "carousel", "upf"])
def test_every_baseline_passes_the_verifier(scheduler, small_problems):
    for requests, channels, delay in small_problems(60):
        cycle = build_schedule(requests, channels=channels, switch_delay=delay, scheduler=scheduler)
        score = evaluate_verified(cycle, requests, channels)
        assert score.conflicts == 0 or scheduler not in ("carousel", "upf")


def test_upf_takes_the_popular_first_unless_another_is_urgent():
    requests = [["a"], ["b"], ["b"]]
    assert rows(build_schedule(requests, channels=1, scheduler="upf")) == ["ba"]
    urgent = build_schedule(requests, channels=1, scheduler="upf", deadline_slots=[1, 9, 9])
    assert rows(urgent) == ["ab"]


def test_upf_puts_a_hopeless_request_last():
    requests = [["a", "b"], ["c"], ["d"]]
    cycle = build_schedule(requests, channels=1, scheduler="upf", deadline_slots=[1, 3, 4])
    assert rows(cycle) == ["cdab"]


def test_upf_misses_fewer_deadlines_for_knowing_them():
    requests = generate_requests(items=200, requests=150, max_items=4, seed=1)
    deadlines = [5 + 7 * number % 60 for number in range(len(requests))]

    def missed(**options):
        routes = evaluate(build_schedule(requests, channels=3, **options), requests).routes
        return sum(route[-1].slot > last for route, last in zip(routes, deadlines, strict=True))

    assert missed(scheduler="upf", deadline_slots=deadlines) < 0.7 * missed(scheduler="upf")
