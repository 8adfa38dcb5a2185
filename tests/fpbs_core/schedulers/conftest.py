import random
from itertools import permutations, product

import pytest

from fpbs_core.routes.access import best_access_slots


@pytest.fixture
def total_slots():
    """The sum of the access times from the start, on the best routes."""
    return lambda schedule, requests: sum(best_access_slots(schedule, requests, None))


@pytest.fixture
def brute_force():
    """The least such sum. Tries every route for every request, and keeps those that share cells."""

    def routes(request, channels, delay, horizon):
        for slots in permutations(range(1, horizon + 1), len(request)):
            for tuned in product(range(channels), repeat=len(request)):
                cells = list(zip(tuned, slots, strict=True))
                if all(a == b or abs(s - t) > delay for (a, s), (b, t) in permutations(cells, 2)):
                    yield max(slots), dict(zip(cells, request, strict=True))

    def solve(requests, channels, delay):
        # Two slots more than it takes to send everything on one channel.
        horizon = len({item for request in requests for item in request}) + 2
        options = [
            sorted(routes(r, channels, delay, horizon), key=lambda o: o[0]) for r in requests
        ]
        best = horizon * len(requests)

        def extend(depth, grid, total):
            nonlocal best
            if depth == len(requests):
                best = total
                return
            for finish, cells in options[depth]:
                if total + finish + sum(map(len, requests[depth + 1 :])) >= best:
                    return
                if all(grid.get(cell, item) == item for cell, item in cells.items()):
                    extend(depth + 1, grid | cells, total + finish)

        extend(0, {}, 0)
        return best

    return solve


@pytest.fixture
def crowded_problems():
    """Yields seeded (requests, channels, switch delay) with more requests than channels."""

    def draw(count, *, items, requests, size):
        rng = random.Random(count)
        names = [f"d{n}" for n in range(1, items + 1)]
        for _ in range(count):
            drawn = [rng.sample(names, rng.randint(1, size)) for _ in range(requests)]
            yield drawn, rng.choice([1, 2, 2, 2, 3]), rng.choice([0, 1, 1, 2])

    return draw
