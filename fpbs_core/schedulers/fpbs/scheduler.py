"""The four stages in a row."""

from fpbs_core.batch import Requests, check_requests
from fpbs_core.problem import Problem
from fpbs_core.schedule import SURE_ITEMS, Schedule
from fpbs_core.schedulers.fpbs.backbone import Backbone
from fpbs_core.schedulers.fpbs.branches import add_accelerating_branches
from fpbs_core.schedulers.fpbs.mapping import map_to_channels
from fpbs_core.schedulers.fpbs.sorting import FREQUENCY_FIRST, REQUEST_NUMBER_FIRST, sort_requests
from fpbs_core.schedulers.fpbs.tree import FpStarTree

LARGE_BATCH_ITEMS = 100_000
"""Items in all requests. The plain stages take as long for so many as Numba takes to load."""


def build_tree(
    requests: Requests, *, channels: int = 6, switch_delay: int = 1, rule: str = FREQUENCY_FIRST
) -> FpStarTree:
    """Run stages I to III. `rule` is "frequency-first" or "request-number-first"."""
    return _grow(Problem(requests, channels, switch_delay), rule)


def frequency_first(problem: Problem) -> Schedule:
    """FPBS with the paper's default rule."""
    return _schedule(problem, FREQUENCY_FIRST)


def request_number_first(problem: Problem) -> Schedule:
    """FPBS with the Request-Number-First rule."""
    return _schedule(problem, REQUEST_NUMBER_FIRST)


def _grow(problem: Problem, rule: str) -> FpStarTree:
    tree = FpStarTree(problem.channels, problem.switch_delay)
    is_large = sum(map(len, problem.requests)) >= LARGE_BATCH_ITEMS
    (grow_large if is_large else grow_plain)(tree, problem.requests, rule)
    return tree


def grow_plain(tree: FpStarTree, requests: Requests, rule: str) -> None:
    """Stages I to III, as the paper has them."""
    table = sort_requests(requests)
    for _ in Backbone(tree, table).grow():
        pass
    add_accelerating_branches(tree, table, rule)


def grow_large(tree: FpStarTree, requests: Requests, rule: str) -> None:
    """The same on arrays."""
    # Imported here, so that a small batch never waits for Numba.
    from fpbs_core.schedulers.fpbs.large.backbone import grow_backbone
    from fpbs_core.schedulers.fpbs.large.branches import add_branches
    from fpbs_core.schedulers.fpbs.large.sorting import sort_arrays

    table = sort_arrays(check_requests(requests).numbered)
    grow_backbone(tree, table)
    add_branches(tree, table, rule)


def _schedule(problem: Problem, rule: str) -> Schedule:
    tree = _grow(problem, rule)
    cells = map_to_channels(tree)
    grid: list[list[str | None]] = [[None] * tree.height for _ in range(tree.channels)]
    for node, (channel, slot) in cells.items():
        grid[channel - 1][slot - 1] = node.item
    backbone = {node.item: cell for node, cell in cells.items() if node.in_backbone}
    routes = tuple(
        tuple(map(backbone.__getitem__, request))
        for request in problem.requests
        if len(request) > SURE_ITEMS
    )
    return Schedule(tuple(map(tuple, grid)), problem.switch_delay, routes)
