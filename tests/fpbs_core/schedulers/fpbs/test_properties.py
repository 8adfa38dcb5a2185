from collections import Counter

import pytest

from fpbs_core import (
    InputError,
    build_index,
    build_schedule,
    build_tree,
    evaluate,
    generate_requests,
    verify_schedule,
)
from fpbs_core.schedulers.fpbs.mapping import map_to_channels


def backbone_faults(requests, channels, switch_delay, rule="frequency-first"):
    """What the verifier says of the routes along the backbone, which involve no route search."""
    tree = build_tree(requests, channels=channels, switch_delay=switch_delay, rule=rule)
    assert max(Counter(node.slot for node in tree).values()) <= channels
    assert max(node.slot for node in tree if node.in_backbone) == tree.height
    assert all(
        node.parent is tree.root or node.empty_nodes == 0 or node.empty_nodes >= switch_delay
        for node in tree
    )
    backbone = [(node.item, c) for node, c in map_to_channels(tree).items() if node.in_backbone]
    cells = dict(backbone)
    assert len(cells) == len(backbone)
    scheduler = "fpbs" if rule == "frequency-first" else "fpbs-rn"
    schedule = build_schedule(
        requests, channels=channels, switch_delay=switch_delay, scheduler=scheduler
    )
    routes = [[cells[item] for item in request] for request in requests]
    index = build_index(schedule, requests)
    return verify_schedule(schedule, requests, routes, index, channels=channels)


@pytest.mark.parametrize("rule", ["frequency-first", "request-number-first"])
def test_any_requests_on_any_channels_are_conflict_free(small_problems, rule):
    for problem in small_problems(2000, items=25, requests=20, channels=20, switch_delay=5):
        assert backbone_faults(*problem, rule) == [], problem


@pytest.mark.parametrize("text", ["3 7,3 8,2 5,3 5", "2,3 5 6,2 4,3 4"])
def test_inputs_that_break_the_printed_pseudocode(text):
    assert backbone_faults([request.split() for request in text.split(",")], 2, 1) == []


def test_empty_nodes_follow_the_switch_delay(paper_requests):
    for switch_delay in (0, 1, 4):
        tree = build_tree(paper_requests, channels=3, switch_delay=switch_delay)
        (d8,) = (node for node in tree if node.item == "d8" and node.in_backbone)
        assert (d8.parent.item, d8.empty_nodes) == ("d2", switch_delay)


def test_ties_go_by_the_natural_order_of_names():
    assert build_schedule([["d10", "d9", "d" + "1" * 5000]], channels=1).grid[0][:2] == (
        "d9",
        "d10",
    )


def test_very_large_requests_keep_their_route_inside_the_cycle():
    requests = generate_requests(items=90, requests=12, max_items=80, zipf=0.3)
    assert evaluate(build_schedule(requests), requests).conflicts == 0


@pytest.mark.parametrize(
    ("requests", "settings", "cause"),
    [
        ([], {}, "no requests"),
        ([["a"], []], {}, "request 2 has 0 items"),
        (["ab"], {}, "list of names"),
        ([[1, 2]], {}, "list of names"),
        ([list(map(str, range(4097)))], {}, "4,097 items"),
        ([["a"]], {"channels": 21}, "21 channels"),
        ([["a"]], {"switch_delay": -1}, "switch delay"),
        ([["a"]], {"tune_in": "later"}, "start or random"),
        ([["a"]], {"effort": float("nan")}, "effort"),
        ([["a"]], {"deadline_slots": [1, 2]}, "one deadline for each"),
        ([["a"]], {"scheduler": "best"}, "no scheduler 'best'"),
    ],
)
def test_bad_input_names_its_cause(requests, settings, cause):
    with pytest.raises(InputError, match=cause):
        build_schedule(requests, **settings)
