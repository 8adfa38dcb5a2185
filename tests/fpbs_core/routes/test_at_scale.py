"""The quick ways for large traces, against the plain ones."""

import io
import json
import random
from hashlib import sha256

import numpy as np

from fpbs_core import Schedule, build_index, build_schedule, evaluate
from fpbs_core.routes import access
from fpbs_core.routes.screening import doubtful_routes
from fpbs_core.routes.verify import _route_fault
from fpbs_core.schedule_file import schedule_document, write_document


def crowded_cases(count, items, size):
    """Random grids, which have far more conflicts than a scheduler's."""
    rng = random.Random(items)
    for _ in range(count):
        channels, names = rng.randint(1, 6), [f"d{n}" for n in range(rng.randint(size, items))]
        length = -(-len(names) // channels) * rng.randint(1, 4)
        cells = names + rng.choices([*names, None], k=channels * length - len(names))
        rng.shuffle(cells)
        grid = tuple(tuple(cells[c::channels]) for c in range(channels))
        requests = [rng.sample(names, rng.randint(1, size)) for _ in range(4)]
        yield Schedule(grid, rng.choice([0, 1, 1, 2, 5])), requests


def test_sliding_windows_count_as_a_search_for_each_tune_in_does(monkeypatch):
    cases = list(crowded_cases(250, items=40, size=10))
    quick = [evaluate(*case) for case in cases]
    monkeypatch.setattr(access, "slide_windows", lambda *given: np.ones_like(given[3]))
    assert [evaluate(*case) for case in cases] == quick


def test_bounded_searches_end_where_those_of_release_0_1_did():
    """The digest is that release's, whose searches compared every item with every other."""
    found = [evaluate(*case) for case in crowded_cases(12, items=300, size=60)]
    assert sum(each.unproven for each in found) == 7
    counts = [(each.routes, each.unproven, round(each.random_tune_in.mean, 6)) for each in found]
    assert sha256(json.dumps(counts).encode()).hexdigest()[:16] == "fc59f31acf8e203e"


def test_screening_passes_sound_routes_and_no_faulty_one():
    rng, faulty = random.Random(0), 0
    for schedule, requests in crowded_cases(300, items=12, size=4):
        routes = [list(route) for route in evaluate(schedule, requests).routes]
        assert list(doubtful_routes(schedule, requests, routes, True)) == []
        for request, route in zip(requests[1:], routes[1:], strict=True):
            at = rng.randrange(len(route))
            channel, slot = route[at]
            lap = rng.choice([-1, 1]) * schedule.cycle_length
            moved = [(channel + rng.choice([-1, 1]), slot), (channel, slot + lap), route[0]]
            route[at] = (1, 10**30) if rng.random() < 0.02 else rng.choice(moved)
            request[at] = request[0] if rng.random() < 0.2 else request[at]
        for allow in False, True:
            doubted = set(doubtful_routes(schedule, requests, routes, allow))
            for at, pair in enumerate(zip(requests, routes, strict=True)):
                if _route_fault(schedule, *pair, allow):
                    faulty += 1
                    assert at in doubted
    assert faulty > 1000


def test_a_document_is_written_as_json_would_write_it():
    requests = [["é", '"'], ["routes"], ["é", "é"]]
    schedule = build_schedule(requests)
    document = schedule_document(schedule, requests, evaluate(schedule, requests).routes)
    write_document(text := io.StringIO(), document)
    assert text.getvalue() == json.dumps(document) + "\n"
    assert build_index(schedule, requests).requesters["é"] == [1, 3]
