"""UPF, most Urgent and Popular request First (He, Shen and Tian, 2015), rebuilt from its abstract.

Whole requests are placed one at a time, free of both kinds of conflict. docs/schedulers.md lists
what the abstract leaves open, and what we chose.
"""

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.problem import MAX_DEADLINE_SLOTS, Problem
from fpbs_core.progress import tracked
from fpbs_core.schedule import Schedule
from fpbs_core.schedulers.numbered_cycle import NumberedCycle
from fpbs_core.schedulers.placement import Placement

# The abstract does not say how urgency weighs against popularity, so UPF gets the best of these.
_URGENCY_POWERS = (1, 4, 64)


def urgent_and_popular_first(problem: Problem) -> Schedule:
    """Of the cycles for each weighting, the one that misses the fewest deadlines."""
    batch = problem._batch
    deadlines = np.full(len(batch.group_of), MAX_DEADLINE_SLOTS)
    if problem.deadline_slots is not None:
        deadlines[:] = problem.deadline_slots
    mean_frequencies = np.bincount(batch.owners, batch.frequencies[batch.items]) / batch.sizes
    popularity = (batch.weights * mean_frequencies / batch.sizes)[batch.group_of]
    slack = deadlines / deadlines.max()
    orders = (
        np.argsort(-popularity / np.maximum(slack**power, 1e-250), kind="stable")
        for power in _URGENCY_POWERS[: 1 if slack.min() == 1 else None]
    )

    def misses(numbered: NumberedCycle) -> int:
        return int((numbered.finishes(batch.first)[batch.group_of] > deadlines).sum())

    return min((_placed(problem, order, deadlines) for order in orders), key=misses).schedule(
        problem
    )


def _placed(problem: Problem, order: Ints, deadlines: Ints) -> NumberedCycle:
    """Place the requests in this order. One that would miss its deadline waits for all others."""
    batch = problem._batch
    placement = Placement(batch, problem.channels, problem.switch_delay)
    placed: set[int] = set()
    for limits in (deadlines, np.full(len(deadlines), np.inf)):
        groups = tracked(batch.group_of[order].tolist())
        for group, limit in zip(groups, limits[order].tolist(), strict=True):
            if group not in placed:
                route = placement.find_route(group)
                if max(slot for _, slot in route.values()) <= limit:
                    placement.commit(group, route)
                    placed.add(group)
    return placement.numbered()
