from itertools import combinations, product

import numpy as np
import pytest

from fpbs_core import Problem, Schedule, build_schedule, evaluate, generate_requests, lower_bound
from fpbs_core.schedulers.bounds.loads import even_shares, served_by_count
from fpbs_core.schedulers.bounds.pairs import served_by_pairs
from fpbs_core.schedulers.registry import BUILT_IN


def test_no_scheduler_goes_below_either_bound(small_problems):
    for number, (requests, channels, delay) in enumerate(small_problems(50)):
        system = {"channels": channels, "switch_delay": delay}
        start, random = (lower_bound(requests, tune_in=t, **system) for t in ("start", "random"))
        aim = {"tune_in": ("start", "random")[number % 2], "effort": 0.1}
        for name in sorted(BUILT_IN.keys() - {"exact"}):
            score = evaluate(build_schedule(requests, scheduler=name, **aim, **system), requests)
            assert score.from_start.mean >= start - 1e-9
            assert score.random_tune_in.mean >= random - 1e-9


def test_the_bound_is_close_below_the_optimum(crowded_problems, brute_force):
    ratios = [
        lower_bound(requests, channels=channels, switch_delay=delay)
        / (brute_force(requests, channels, delay) / len(requests))
        for requests, channels, delay in crowded_problems(30, items=4, requests=4, size=3)
    ]
    assert max(ratios) <= 1 + 1e-9
    assert np.mean(ratios) > 0.9


def test_no_short_cycle_at_all_beats_the_random_bound():
    requests = [["a"]] * 6 + [["a", "b"], ["c"]]
    rows = (row for length in range(3, 7) for row in product("abc", repeat=length))
    cycles = (Schedule((row,)) for row in rows if len(set(row)) == 3 and row[0] == "c")
    best = min(evaluate(cycle, requests).random_tune_in.mean for cycle in cycles)
    assert 0.9 * best < lower_bound(requests, channels=1, tune_in="random") <= best


def test_known_optima_are_met():
    singles = [[f"d{n}"] for n in range(12)]
    assert lower_bound(singles, channels=3) == pytest.approx(2.5)
    assert lower_bound(singles, channels=3, tune_in="random") == pytest.approx(4.5, abs=0.01)
    assert lower_bound([list("abcde")]) == pytest.approx(5)


def test_the_switch_delay_raises_the_bound():
    # Three channels can send all four items in two slots, but only three pairs need no switch.
    pairs = list(combinations("abcd", 2))
    assert lower_bound(pairs, channels=3, switch_delay=0) == pytest.approx(2)
    assert lower_bound(pairs, channels=3, switch_delay=1) == pytest.approx(2.5)


@pytest.mark.parametrize("zipf", [0.0, 1.5])
def test_no_set_of_items_serves_more_than_is_claimed(zipf):
    requests = generate_requests(items=10, requests=300, max_items=4, zipf=zipf)
    batch, sizes = Problem(requests)._batch, np.arange(1, 11)
    most = [
        max(sum(map(set(items).issuperset, requests)) for items in combinations(batch.names, size))
        for size in sizes
    ]
    weights = batch.weights.astype(float)
    by_items = served_by_count(batch, weights)[1:]
    by_pairs = served_by_pairs(batch, even_shares(batch, weights), sizes)
    assert (np.minimum(by_items, by_pairs) >= np.array(most) - 1e-3).all()
    assert zipf or by_pairs[4] < 0.8 * by_items[4]


def test_rounding_never_lifts_a_bound_above_the_cycle_that_reaches_it():
    for count in range(1, 40):
        requests = [[f"d{item}"] for item in range(count)]
        assert lower_bound(requests, channels=1) == (count + 1) / 2
