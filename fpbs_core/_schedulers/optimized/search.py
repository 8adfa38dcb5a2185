"""Runs the annealer over a cycle of any length, within a budget of work."""

from itertools import pairwise

import numpy as np

from fpbs_core._schedulers.optimized.anneal import anneal
from fpbs_core._schedulers.optimized.state import State
from fpbs_core._schedulers.optimized.window import Window

# A window's table has the square of this many entries.
_WINDOW_CELLS = 900
_PASSES = 4


def cool(
    state: State, slots: int, hot: float, cold: float, budget: float, rng: np.random.Generator
) -> None:
    """Anneal the first `slots` slots: as one window if they fit, or else in passes of several."""
    width = _WINDOW_CELLS // state.channels
    if slots <= width:
        anneal(state, Window.of(state, 0, slots), hot, cold, int(budget), rng)
        return
    heats = np.geomspace(hot, cold, _PASSES + 1).tolist()
    for number in range(_PASSES):
        # Alternate passes straddle the last one's borders.
        edges = [0, *range(width // 2 if number % 2 else width, slots, width), slots]
        for first, end in pairwise(edges):
            share = int(budget / _PASSES * (end - first) / slots)
            anneal(
                state, Window.of(state, first, end - first), *heats[number : number + 2], share, rng
            )
