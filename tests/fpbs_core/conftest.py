import random

import pytest


@pytest.fixture
def paper_requests():
    """q1 to q5 of the paper's Table II."""
    lines = ["d2 d5 d7", "d2 d3 d4", "d2 d5 d8", "d1 d3 d4 d5", "d1 d3 d6"]
    return [line.split() for line in lines]


@pytest.fixture
def small_problems():
    """Yields seeded (requests, channels, switch delay), each up to the given size."""

    def draw(count, *, items=12, requests=10, size=5, channels=5, switch_delay=3):
        rng = random.Random(count)
        for _ in range(count):
            names = [f"d{n}" for n in range(1, rng.randint(2, items) + 1)]
            sizes = [rng.randint(1, min(size, len(names))) for _ in range(rng.randint(1, requests))]
            drawn = [rng.sample(names, k) for k in sizes]
            yield drawn, rng.randint(1, channels), rng.choice([1, rng.randint(0, switch_delay)])

    return draw
