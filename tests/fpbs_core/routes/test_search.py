import itertools
import random

from fpbs_core.routes.search import earliest_route


def conflict_free(cells, switch_delay):
    return all(
        abs(a[1] - b[1]) > (0 if a[0] == b[0] else switch_delay)
        for a, b in itertools.combinations(cells, 2)
    )


def test_it_finishes_as_early_as_brute_force_and_keeps_later_copies_as_backup():
    rng = random.Random(1)
    outcomes = set()
    for _ in range(1500):
        switch_delay, base = rng.randrange(4), rng.choice([0, -7, 2**62])
        copies = [
            [(rng.randint(1, 3), base + rng.randint(1, 12)) for _ in range(rng.randint(1, 5))]
            for _ in range(rng.randint(1, 5))
        ]
        ends = [
            max(slot for _, slot in cells)
            for cells in itertools.product(*copies)
            if conflict_free(cells, switch_delay)
        ]
        route = earliest_route(copies, switch_delay)
        outcomes.add(route is None)
        if not ends:
            assert route is None
            continue
        assert conflict_free(route, switch_delay)
        assert max(slot for _, slot in route) == min(ends)
        for item, cell in enumerate(route):
            assert cell in copies[item]
            others = route[:item] + route[item + 1 :]
            earlier = [copy for copy in copies[item] if copy[1] < cell[1]]
            assert not any(conflict_free([*others, copy], switch_delay) for copy in earlier)
    assert outcomes == {True, False}


def test_two_items_cannot_share_a_cell():
    assert earliest_route([[(1, 4)], [(1, 4)]], 0) is None
    assert earliest_route([[(1, 4), (1, 9)], [(1, 4)]], 1) == [(1, 9), (1, 4)]


def test_no_items_need_no_cells_and_an_item_without_a_copy_has_no_route():
    assert earliest_route([], 1) == []
    assert earliest_route([[(1, 1)], []], 1) is None
