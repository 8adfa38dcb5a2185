from collections import Counter

import pytest

from fpbs_core import InputError, generate_requests


def test_sizes_are_uniform_items_distinct_and_a_seed_repeats():
    requests = generate_requests(items=20, requests=4000, max_items=4, seed=5)
    sizes = Counter(len(set(request)) for request in requests)
    assert sizes == pytest.approx(dict.fromkeys([1, 2, 3, 4], 1000), rel=0.1)
    assert requests == generate_requests(items=20, requests=4000, max_items=4, seed=5)
    assert requests != generate_requests(items=20, requests=4000, max_items=4, seed=6)


@pytest.mark.parametrize("zipf", [0, 1])
def test_popularity_follows_the_exponent(zipf):
    counts = Counter(generate_requests(items=4, requests=20_000, max_items=1, zipf=zipf))
    weights = {(f"d{rank}",): rank**-zipf for rank in range(1, 5)}
    scale = 20_000 / sum(weights.values())
    assert counts == pytest.approx({k: w * scale for k, w in weights.items()}, rel=0.06)


def test_a_steep_skew_still_fills_large_requests():
    requests = generate_requests(items=30, requests=200, max_items=30, zipf=10)
    assert max(len(set(request)) for request in requests) == 30


@pytest.mark.parametrize(
    "settings",
    [{"items": 0}, {"items": 5}, {"requests": 0}, {"requests": 10**9}, {"zipf": float("nan")}],
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(InputError, match="impossible"):
        generate_requests(**settings)
