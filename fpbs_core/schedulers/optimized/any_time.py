"""The search for clients that tune in at random: race cycles of several shapes, then polish."""

import math
from typing import NamedTuple

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.problem import Problem
from fpbs_core.schedulers.baselines import numbered_carousel
from fpbs_core.schedulers.optimized.from_start import search_from_start
from fpbs_core.schedulers.optimized.judge import MAX_ROUTED_ITEMS, Judge, spread_clients
from fpbs_core.schedulers.optimized.layout import Layout
from fpbs_core.schedulers.optimized.pair_model import pair_model
from fpbs_core.schedulers.optimized.search import cool, stages
from fpbs_core.schedulers.optimized.spaced import copy_counts, ideal_rates, spaced_grid
from fpbs_core.schedulers.optimized.untangle import untangle

# Lengths, in multiples of the shortest. In a short cycle one swap settles a conflict for good; a
# long one can follow the ideal rates more closely.
_SHORT, _LONG = (1.0, 1.07, 1.15, 1.3), (4.0, 2.3, 3.0)
# Copies also get round conflicts, so popular items deserve more than their ideal rates.
_POWERS = (1.3, 1.0, 1.6)
# A step on the pair model takes about twice as long as one on real routes.
_MODEL_WORK = 0.5
_HUGE_SHARE = 0.1
_QUICK_DELAY = 8
_SAMPLED_GROUPS = 400
_WORK_PER_SAMPLE = 400_000
# Real routes pay only if each item of each client gets this much work, from enough tune-in slots.
_POLISH_WORK = 4000
_POLISH_TUNE_INS = 12


class _Entrant(NamedTuple):
    mean_slots: float
    stretch: float
    power: float
    grid: Ints


def search_any_time(problem: Problem, budget: float, rng: np.random.Generator) -> Ints:
    """One period of the cycle."""
    batch, channels, delay = problem._batch, problem.channels, problem.switch_delay
    is_huge = batch.sizes > MAX_ROUTED_ITEMS
    switching_slots = (delay - _QUICK_DELAY) * np.average(batch.sizes, weights=batch.weights)
    if (
        np.average(is_huge, weights=batch.weights) > _HUGE_SHARE
        or switching_slots > 4 * len(batch.names) / channels
    ):
        # These clients need long runs on one channel, and routes among spaced copies are slow to
        # find for them.
        return search_from_start(problem, budget, rng).grid
    rates = ideal_rates(batch)
    judge = Judge(batch, delay, _SAMPLED_GROUPS + int(budget / _WORK_PER_SAMPLE), rng)

    def entered(grid: Ints, stretch: float = 0, power: float = 0) -> _Entrant:
        return _Entrant(judge.mean_slots(grid), stretch, power, grid)

    def built(stretch: float, power: float, share: float) -> _Entrant:
        length = math.ceil(len(rates) * stretch / channels)
        counts = copy_counts(rates**power, channels, length)
        return entered(_untangled(problem, counts, length, share * budget, rng), stretch, power)

    def best(*entrants: _Entrant) -> _Entrant:
        return min(entrants, key=lambda entrant: entrant.mean_slots)

    long = best(*(built(_LONG[0], power, 0.01) for power in _POWERS))
    long = best(long, *(built(stretch, long.power, 0.01) for stretch in _LONG[1:]))
    short = best(*(built(stretch, long.power, 0.01) for stretch in _SHORT))
    # The pair model knows nothing of long runs on one channel, which slow switching calls for.
    plain = (numbered_carousel(problem), search_from_start(problem, 0.03 * budget, rng))
    winner = best(long, short, *(entered(numbered.grid) for numbered in plain))
    if not budget:
        return winner.grid
    affordable = budget / (_POLISH_WORK * len(batch.items))
    is_polished = affordable >= min(_POLISH_TUNE_INS, len(winner.grid)) and not is_huge.any()
    finalist = best(*(built(e.stretch, e.power, 0.08) for e in (long, short)))
    last = built(finalist.stretch, finalist.power, 0.1 if is_polished else 0.5)
    winner = best(winner, finalist, last)
    for heat in (0.1, 0.02) if is_polished else ():
        hot = heat * winner.mean_slots * len(batch.group_of) / len(rates)
        grid = _polished(problem, winner.grid, int(affordable), hot, 0.3 * budget, rng)
        winner = best(winner, entered(grid))
    return winner.grid


def _untangled(
    problem: Problem, counts: Ints, length: int, budget: float, rng: np.random.Generator
) -> Ints:
    grid = spaced_grid(problem._batch, problem.channels, length, counts)
    if not budget:
        return grid
    model = pair_model(problem._batch, np.bincount(grid.ravel()), length)
    # Heat is measured by what a copy pays for sharing its slot, and by what its bonds can gain.
    in_slot = model.conflicts[model.rows[grid[:, :, None]] + grid[:, None, :]].sum(2).mean()
    unit = float(in_slot + 0.1 * model.strengths.sum() / len(counts)) + 1e-9
    layout = Layout.of(grid, model, problem.switch_delay)
    for stage in stages(0.25 * unit, 0.035 * unit, budget * _MODEL_WORK):
        untangle(layout, model, *stage, rng)
    return layout.grid


def _polished(
    problem: Problem, grid: Ints, tune_ins: int, hot: float, budget: float, rng: np.random.Generator
) -> Ints:
    """Anneal on real routes, for each group from this many evenly spread slots, or from all."""
    tune_ins = min(tune_ins, len(grid))
    state = spread_clients(problem._batch, grid, problem.switch_delay, tune_ins, rng)
    cool(state, len(grid), hot * tune_ins, hot * tune_ins / 15, budget, rng)
    return state.cells.reshape(grid.shape)
