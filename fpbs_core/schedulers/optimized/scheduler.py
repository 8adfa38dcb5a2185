"""`optimized`: search for the objective, and keep FPBS or the carousel if they do better."""

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.problem import Problem
from fpbs_core.routes.access import RouteFinder
from fpbs_core.routes.evaluation import histogram_mean
from fpbs_core.schedule import Schedule
from fpbs_core.schedulers.baselines import carousel
from fpbs_core.schedulers.fpbs.scheduler import frequency_first
from fpbs_core.schedulers.numbered_cycle import NumberedCycle
from fpbs_core.schedulers.optimized.any_time import search_any_time
from fpbs_core.schedulers.optimized.from_start import search_from_start

# Steps of work at an effort of 1. A small batch gets fewer, since it has less to gain from them.
_WORK = 1.2e9
_WORK_PER_ITEM = 1e5


def optimized(problem: Problem) -> Schedule:
    """A conflict-free cycle. The same problem and seed give the same cycle."""
    rng = np.random.default_rng(problem.seed)
    budget = problem.effort * min(_WORK, _WORK_PER_ITEM * (len(problem._batch.items) + 50))
    if problem.tune_in == "start":
        numbered = search_from_start(problem, budget, rng)
    else:
        numbered = _repeated(problem, search_any_time(problem, budget, rng))
    rivals = (numbered.schedule(problem), frequency_first(problem), carousel(problem))
    # Of equals the shorter is better, since online the next batch waits for its end.
    return min(rivals, key=lambda rival: (_mean_slots(problem, rival), rival.cycle_length))


def _repeated(problem: Problem, period: Ints) -> NumberedCycle:
    """Repeat a period until every route fits inside. On the air that is the same broadcast."""
    routes = RouteFinder(period, problem.switch_delay, problem._batch).from_start()[1]
    return NumberedCycle(np.tile(period, (-(-routes[1].max() // len(period)), 1)), routes)


def _mean_slots(problem: Problem, schedule: Schedule) -> float:
    finder = RouteFinder.of(schedule, problem._batch)
    if problem.tune_in == "random":
        return histogram_mean(finder.tune_in_histogram())
    return float(np.average(finder.from_start()[0], weights=problem._batch.weights))
