import numpy as np
import pytest

from fpbs_core import Problem, build_schedule, evaluate, generate_requests
from fpbs_core.routes.evaluation import evaluate_verified
from fpbs_core.schedulers.optimized.from_start import search_from_start
from fpbs_core.schedulers.optimized.search import _WINDOW_CELLS

OBJECTIVES = [("start", "from_start"), ("random", "random_tune_in")]


@pytest.mark.parametrize(("tune_in", "objective"), OBJECTIVES)
def test_it_is_conflict_free_and_never_worse_than_its_rivals(tune_in, objective, small_problems):
    for number, (requests, channels, delay) in enumerate(small_problems(40, switch_delay=12)):
        system = {"channels": channels, "switch_delay": delay, "tune_in": tune_in}
        cycle = build_schedule(requests, scheduler="optimized", effort=number % 2 / 10, **system)
        score = evaluate_verified(cycle, requests, channels)
        assert score.conflicts == 0
        for rival in ("fpbs", "carousel"):
            other = evaluate(build_schedule(requests, scheduler=rival, **system), requests)
            assert getattr(score, objective).mean <= getattr(other, objective).mean + 1e-9


@pytest.mark.parametrize(("tune_in", "objective"), OBJECTIVES)
def test_effort_pays_and_a_seed_repeats(tune_in, objective):
    requests = generate_requests(items=120, requests=600, max_items=6, seed=5)

    def build(**options):
        return build_schedule(requests, **{"scheduler": "optimized", "tune_in": tune_in} | options)

    def mean(cycle):
        return getattr(evaluate(cycle, requests), objective).mean

    searched = build(effort=0.1)
    assert searched == build(effort=0.1) != build(effort=0.1, seed=1)
    assert mean(searched) < 0.95 * mean(build(effort=0))
    assert mean(searched) < 0.8 * mean(build(scheduler="carousel"))
    assert mean(searched) < 0.7 * mean(build(scheduler="fpbs"))


@pytest.mark.parametrize("tune_in", ["start", "random"])
def test_requests_too_large_for_the_exact_route_search_stay_conflict_free(tune_in):
    requests = generate_requests(items=90, requests=6, max_items=40, seed=2)
    cycle = build_schedule(
        requests, channels=3, scheduler="optimized", tune_in=tune_in, effort=0.05
    )
    assert evaluate_verified(cycle, requests, 3).conflicts == 0


def test_a_cycle_of_several_windows_improves_and_its_own_routes_are_real():
    problem = Problem(generate_requests(items=2500, requests=1500, max_items=4, seed=3), channels=4)
    batch = problem._batch
    greedy, numbered = (
        search_from_start(problem, work, np.random.default_rng(0)) for work in (0, 6e7)
    )
    assert numbered.grid.size > _WINDOW_CELLS
    assert (
        numbered.finishes(batch.first) @ batch.weights
        < greedy.finishes(batch.first) @ batch.weights
    )
    channels, slots = numbered.routes[:, np.lexsort((numbered.routes[1], batch.owners))]
    assert (numbered.grid[numbered.routes[1] - 1, numbered.routes[0] - 1] == batch.items).all()
    assert (np.diff(slots) > (np.diff(channels) != 0))[np.diff(batch.owners) == 0].all()


def test_items_that_are_wanted_together_go_out_together():
    pairs = [[f"a{number}", f"b{number}"] for number in range(30)]
    cycle = build_schedule(pairs, channels=2, scheduler="optimized", tune_in="random", effort=0.3)
    # Neighbours in a period of 30 take 18.5 slots, and items placed at random about 22.
    assert evaluate(cycle, pairs).random_tune_in.mean < 19.3
