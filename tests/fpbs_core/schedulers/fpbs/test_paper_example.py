"""Every expected value is from Section IV of Lai, Lin and Liu, arXiv 2112.00449."""

import pytest

from fpbs_core import FpStarTree, Schedule, build_index, build_schedule, build_tree, evaluate
from fpbs_core.schedulers.fpbs.backbone import Backbone
from fpbs_core.schedulers.fpbs.mapping import map_to_channels
from fpbs_core.schedulers.fpbs.sorting import FREQUENCY_FIRST, REQUEST_NUMBER_FIRST, sort_requests


def query_table(backbone):
    rows = map(backbone.row, range(5))
    return [(" ".join(r.unhandled), " ".join(r.added), r.average_frequency) for r in rows]


def test_table_ii_and_the_order_of_each_rule(paper_requests):
    table = sort_requests(paper_requests)
    assert [" ".join(items) for items in table.requests] == [
        *("d2 d5 d7", "d2 d3 d4", "d2 d5 d8", "d3 d5 d1 d4", "d3 d1 d6")
    ]
    frequencies = [table.average_frequency(q) for q in range(5)]
    assert frequencies == pytest.approx([2.33, 2.67, 2.33, 2.5, 2], abs=0.005)
    assert [q + 1 for q in table.in_order(FREQUENCY_FIRST)] == [2, 4, 1, 3, 5]
    assert [q + 1 for q in table.in_order(REQUEST_NUMBER_FIRST)] == [4, 2, 1, 3, 5]


def test_tables_iii_and_iv(paper_requests):
    backbone = Backbone(FpStarTree(2, 1), sort_requests(paper_requests))
    steps = backbone.grow()
    assert next(steps) + 1 == 4
    assert query_table(backbone) == [
        ("d2 d7", "d5", 2),
        ("d2", "d3 d4", 3),
        ("d2 d8", "d5", 2),
        ("", "d3 d5 d1 d4", 0),
        ("d6", "d3 d1", 1),
    ]
    assert next(steps) + 1 == 1
    assert query_table(backbone) == [
        ("", "d5 d2 d7", 0),
        ("", "d3 d4 d2", 0),
        ("d8", "d5 d2", 1),
        ("", "d3 d5 d1 d4", 0),
        ("d6", "d3 d1", 1),
    ]
    assert [q + 1 for q in steps] == [3, 5]


def test_the_tree(paper_requests):
    tree = build_tree(paper_requests, channels=2)
    assert str(tree).splitlines() == [
        "root",
        "  d3@1 > d5@2 > d1@3",
        "    d4@4 > d2@5",
        "      d7@6",
        "      (empty) > d8@7",
        "    (empty) > d6@5",
        "  d2@1*",
        "    d3@2*",
        "    (empty) > d5@3* > d7@4*",
    ]
    assert tree.height == 7


def test_the_cycle_its_routes_and_its_index(paper_requests):
    schedule = build_schedule(paper_requests, channels=2)
    assert schedule.grid == (
        ("d3", "d5", "d1", "d4", "d2", "d7", "d8"),
        ("d2", "d3", "d5", "d7", "d6", None, None),
    )
    routes = evaluate(schedule, paper_requests).routes
    assert [route[-1].slot for route in routes] == [4, 4, 7, 4, 5]
    assert routes[1] == ((2, 1), (2, 2), (1, 4))
    index = build_index(schedule, paper_requests)
    assert [entry.announced_slot for entry in index.entries] == [3, 4, 5, 6, 7, 1, 2]
    assert index.entries[0].items == ("d1", "d5")
    assert index.entries[5].items == ("d3", "d2")
    assert (index.requesters["d1"], index.requesters["d5"]) == ([4, 5], [1, 3, 4])


def test_q2_takes_five_slots_without_the_accelerating_branches(paper_requests):
    tree = FpStarTree(2, 1)
    list(Backbone(tree, sort_requests(paper_requests)).grow())
    grid = [[None] * 7, [None] * 7]
    for node, (channel, slot) in map_to_channels(tree).items():
        grid[channel - 1][slot - 1] = node.item
    assert grid[1] == [None, None, None, None, "d6", None, None]
    assert evaluate(Schedule(grid), paper_requests).routes[1][-1].slot == 5
