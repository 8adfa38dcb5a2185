"""The search for clients that tune in at random."""

import math

import numpy as np

from fpbs_core._arrays import Ints
from fpbs_core._evaluation import histogram_mean
from fpbs_core._problem import Problem
from fpbs_core._routes.access import RouteFinder
from fpbs_core._schedulers.optimized.pair_model import pair_model
from fpbs_core._schedulers.optimized.spaced import copy_counts, spaced_grid
from fpbs_core._schedulers.optimized.untangle import untangle


def mean_slots(problem: Problem, grid: Ints) -> float:
    """The mean over all requests and tune-in slots."""
    return histogram_mean(
        RouteFinder(grid, problem.switch_delay, problem._batch).tune_in_histogram()
    )


def search_any_time(problem: Problem, budget: float, rng: np.random.Generator) -> Ints:
    """One period of the cycle."""
    shapes = [(1, 0.3), (2, 0.3), (4, 0.2), (4, 0.3), (4, 0.45)]
    grids = [_build(problem, *shape, budget / 20, rng) for shape in shapes]
    best = int(np.argmin([mean_slots(problem, grid) for grid in grids]))
    return _build(problem, *shapes[best], budget / 2, rng)


def _build(
    problem: Problem, stretch: float, power: float, budget: float, rng: np.random.Generator
) -> Ints:
    batch, channels = problem._batch, problem.channels
    length = math.ceil(len(batch.names) * stretch / channels)
    counts = copy_counts(batch, channels, length, power)
    grid = spaced_grid(batch, channels, length, counts)
    model = pair_model(batch, length / counts)
    unit = (
        float(model.conflicts[model.rows[grid[:, :, None]] + grid[:, None, :]].sum(2).mean()) + 1e-9
    )
    seed = int(rng.integers(2**62))
    return untangle(
        grid, model, problem.switch_delay, 0.3 * unit, 0.03 * unit, int(budget / 20), seed
    )
