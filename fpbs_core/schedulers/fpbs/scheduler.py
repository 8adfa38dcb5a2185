"""The four stages in a row."""

from fpbs_core.batch import Requests
from fpbs_core.problem import Problem
from fpbs_core.schedule import SURE_ITEMS, Schedule
from fpbs_core.schedulers.fpbs.backbone import Backbone
from fpbs_core.schedulers.fpbs.branches import add_accelerating_branches
from fpbs_core.schedulers.fpbs.mapping import map_to_channels
from fpbs_core.schedulers.fpbs.sorting import FREQUENCY_FIRST, REQUEST_NUMBER_FIRST, sort_requests
from fpbs_core.schedulers.fpbs.tree import FpStarTree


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
    table = sort_requests(problem.requests)
    tree = FpStarTree(problem.channels, problem.switch_delay)
    for _ in Backbone(tree, table).grow():
        pass
    add_accelerating_branches(tree, table, rule)
    return tree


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
