"""The search for clients that listen from the start of the cycle."""

import numpy as np

from fpbs_core.problem import Problem
from fpbs_core.schedulers.numbered_cycle import NumberedCycle
from fpbs_core.schedulers.optimized import state as s
from fpbs_core.schedulers.optimized.clients import route_all
from fpbs_core.schedulers.optimized.greedy import greedy_plan
from fpbs_core.schedulers.optimized.search import cool

_FOCUSES = (1.0, 0.25, 2.0)
# Heats, as shares of the total access time for each item.
_HOT, _COLD = 0.25, 0.02
# With less work than this for each wanted item, heat would only spoil the greedy cycle.
_AMPLE_WORK = 30_000
_BUSY_QUANTILE = 0.99
_LAST_SHARE = 0.12


def total_slots(problem: Problem, numbered: NumberedCycle) -> int:
    """The sum of all access times on the cycle's routes."""
    return int(numbered.finishes(problem._batch.first) @ problem._batch.weights)


def search_from_start(problem: Problem, budget: float, rng: np.random.Generator) -> NumberedCycle:
    """The best of some greedy cycles, annealed: first its busy part, then, colder, all of it."""
    batch = problem._batch

    def rank(numbered: NumberedCycle) -> tuple[int, int]:
        return total_slots(problem, numbered), len(numbered.grid)

    best = min(
        (greedy_plan(batch, problem.channels, problem.switch_delay, focus) for focus in _FOCUSES),
        key=rank,
    )
    if not budget:
        return best
    unit = rank(best)[0] / len(batch.names)
    patience = min(1.0, budget / len(batch.items) / _AMPLE_WORK) ** 0.5
    # Costs are whole slots, so a small batch needs some heat in absolute terms.
    cold = max(_COLD * unit * patience, 0.1)
    hot = max(_HOT * unit * patience, 0.5 * patience, cold)
    busy = int(np.quantile(best.finishes(batch.first)[batch.group_of], _BUSY_QUANTILE)) + 1
    numbered = _annealed(problem, best, busy, (hot, cold), (1 - _LAST_SHARE) * budget, rng)
    numbered = _annealed(
        problem, numbered, len(numbered.grid), (cold, cold / 20), _LAST_SHARE * budget, rng
    )
    return min(best, numbered, key=rank)


def _annealed(
    problem: Problem,
    numbered: NumberedCycle,
    slots: int,
    heats: tuple[float, float],
    budget: float,
    rng: np.random.Generator,
) -> NumberedCycle:
    """Anneal the first slots. Routes that then run into the next cycle get slots at the end."""
    batch = problem._batch
    groups = np.arange(len(batch.weights))
    state = s.build_state(batch, numbered.grid, problem.switch_delay, groups, np.zeros_like(groups))
    state.wants[:, s.KEY] = (numbered.routes[1] - 1 << s.SHIFT) + numbered.routes[0] - 1
    route_all(state)
    cool(state, min(slots, state.length), *heats, budget, rng)
    keys = state.wants[:, s.KEY]
    routes = np.stack([keys & s.CHANNEL_MASK, keys >> s.SHIFT]) + 1
    used = routes[1][routes[1] <= state.length].max()
    head = NumberedCycle(state.cells.reshape(numbered.grid.shape)[:used], routes)
    return greedy_plan(batch, problem.channels, problem.switch_delay, _FOCUSES[0], head)
