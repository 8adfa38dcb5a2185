"""Runs the annealer over a cycle of any length, within a budget of work."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fpbs_core.schedulers.optimized.anneal import anneal
from fpbs_core.schedulers.optimized.state import State
from fpbs_core.schedulers.optimized.window import Window, survey_all

# A window's table has the square of this many entries.
_WINDOW_CELLS = 900
_PASSES = 4
# A kernel cannot be interrupted, so it is given about a tenth of a second at a time.
_STAGE_WORK = 20_000_000


def stages(hot: float, cold: float, budget: float) -> Iterator[tuple[float, float, int]]:
    """One cooling in short parts: the heat at each end, and the work."""
    count = 1 + int(budget / _STAGE_WORK)
    for high, low in pairwise(np.geomspace(hot, cold, count + 1).tolist()):
        yield high, low, int(budget / count)


def cool(
    state: State, slots: int, hot: float, cold: float, budget: float, rng: np.random.Generator
) -> None:
    """Anneal the first `slots` slots: as one window if they fit, or else in passes of several."""
    width = _WINDOW_CELLS // state.channels
    passes = 1 if slots <= width else _PASSES
    credit = 0.0
    for number, heats in enumerate(pairwise(np.geomspace(hot, cold, passes + 1).tolist())):
        # Alternate passes straddle the last one's borders.
        edges = [0, *range(width // 2 if number % 2 else width, slots, width), slots]
        for first, end in pairwise(edges):
            credit += budget / passes * (end - first) / slots
            # The survey of one window may use up the shares of the next few.
            if credit > 0:
                window = Window.of(state, first, end - first)
                surveyed = survey_all(state, window)
                for stage in stages(*heats, credit):
                    anneal(state, window, *stage, rng)
                credit = -surveyed if passes > 1 else 0
