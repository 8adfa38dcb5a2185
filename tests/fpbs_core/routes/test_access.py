import random
from statistics import mean

import numpy as np
import pytest

from fpbs_core import InputError, Schedule, evaluate
from fpbs_core.routes.access import best_access_slots
from fpbs_core.routes.beam import search_beam
from fpbs_core.routes.search import earliest_route


def simulate(schedule, request, start):
    """(last slot, latest first slot), by following every tuner's choice slot by slot."""
    # (items held, channel, deaf slots left) -> the latest slot of a first item.
    states = {(frozenset(), channel, 0): 0 for channel in range(schedule.channels)}
    for slot in range(start, 10_000):
        after = {}
        for (held, channel, deaf), began in states.items():
            item = schedule.grid[channel][(slot - 1) % schedule.cycle_length]
            options = [(held, began)]
            if not deaf and item in request and item not in held:
                options.append((held | {item}, began or slot))
            for now_held, now_began in options:
                for to in range(schedule.channels):
                    wait = max(0, deaf - 1) if to == channel else schedule.switch_delay
                    state = (now_held, to, wait)
                    after[state] = max(after.get(state, 0), now_began)
        states = after
        if done := [began for (held, *_), began in states.items() if len(held) == len(request)]:
            return slot, max(done)
    raise AssertionError


def random_case(rng):
    names = list("abcde"[: rng.randint(1, 5)])
    channels, length = rng.randint(1, 3), rng.randint(1, 6)
    grid = [[rng.choice([*names, None]) for _ in range(length)] for _ in range(channels)]
    grid[0][0] = "a"
    sent = sorted({item for row in grid for item in row if item})
    requests = [rng.sample(sent, rng.randint(1, len(sent))) for _ in range(2)]
    return Schedule(grid, rng.randrange(4)), [*requests, requests[0]]


def test_all_three_access_times_equal_a_slot_by_slot_simulation():
    rng = random.Random(2)
    for _ in range(80):
        schedule, requests = random_case(rng)
        length, lead = schedule.cycle_length, schedule.switch_delay + 1
        best = [simulate(schedule, request, 1) for request in requests]
        waits = [
            [simulate(schedule, request, t + lead)[0] - t + 1 for t in range(1, length + 1)]
            for request in requests
        ]
        evaluation = evaluate(schedule, requests)
        assert [(r[-1].slot, r[0].slot) for r in evaluation.routes] == best
        assert evaluation.from_start.mean == pytest.approx(mean(end for end, _ in best))
        assert evaluation.span.mean == pytest.approx(mean(end - began for end, began in best))
        assert evaluation.conflicts == sum(end > length for end, _ in best)
        assert evaluation.random_tune_in.mean == pytest.approx(np.mean(waits))
        assert evaluation.random_tune_in.p95 == np.percentile(waits, 95, method="inverted_cdf")
        assert evaluation.random_tune_in.max == np.max(waits)
        assert evaluation.unproven == 0
        assert best_access_slots(schedule, requests, None) == [end for end, _ in best]
        tune_ins = [rng.randint(1, length) for _ in requests]
        assert best_access_slots(schedule, requests, tune_ins) == [
            row[t - 1] for row, t in zip(waits, tune_ins, strict=True)
        ]


def test_a_repeated_period_has_the_access_times_of_one():
    rng = random.Random(4)
    for _ in range(20):
        once, requests = random_case(rng)
        thrice = Schedule([row * 3 for row in once.grid], once.switch_delay)
        times = [evaluate(cycle, requests).random_tune_in for cycle in (once, thrice)]
        assert times[0] == times[1]


def test_the_subset_search_agrees_with_the_constraint_search():
    rng = random.Random(3)
    for _ in range(1000):
        delay = rng.randrange(4)
        copies = [
            sorted(((rng.randint(1, 4), rng.randint(1, 16)) for _ in range(5)), key=lambda c: c[1])
            for _ in range(rng.randint(1, 7))
        ]
        channels, slots = np.array([cell for cells in copies for cell in cells]).T.copy()
        chosen = np.empty(len(copies), np.int64)
        found, proven = search_beam(
            np.arange(len(copies) + 1) * 5, channels, slots, delay, 16, chosen
        )
        route = earliest_route(copies, delay)
        assert proven
        assert found == (route is not None)
        if found:
            assert slots[chosen].max() == max(slot for _, slot in route)
            assert earliest_route([[(channels[c], slots[c])] for c in chosen], delay)


def crowded(items):
    """Every channel carries all items, so one channel's route is `items` slots and the best."""
    rng = random.Random(items)
    names = [f"d{n}" for n in range(items)]
    return [rng.sample(names, items) for _ in range(6)], names


def test_a_crowded_request_of_twelve_items_is_still_exact():
    grid, names = crowded(12)
    evaluation = evaluate(Schedule(grid), [names])
    assert (evaluation.from_start.max, evaluation.random_tune_in.max) == (12, 14)
    assert evaluation.unproven == 0


def test_a_bounded_search_says_so_and_uses_only_known_routes_that_hold():
    grid, names = crowded(150)
    for row in grid:
        row.insert(75, None)
    straight = tuple((1, slot) for slot in range(1, 152) if slot != 76)
    impossible = tuple((channel, slot) for channel in (1, 2) for slot in range(1, 76))
    grid[1][:75], grid[1][76:] = grid[0][76:], grid[0][:75]
    evaluation = evaluate(Schedule(grid, 1, (straight, impossible)), [names])
    assert (evaluation.from_start.max, evaluation.conflicts, evaluation.unproven) == (151, 0, 1)


def test_an_item_that_is_never_sent_is_refused():
    with pytest.raises(InputError, match="never sends 'b'"):
        evaluate(Schedule([["a"]]), [["a", "b"]])
