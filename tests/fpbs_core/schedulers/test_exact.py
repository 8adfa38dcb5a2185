import pytest

from fpbs_core import InputError, Problem, build_schedule, generate_requests
from fpbs_core.routes.evaluation import evaluate_verified
from fpbs_core.schedulers.exact import solve_below


def test_the_program_finds_the_brute_force_optimum(crowded_problems, brute_force, total_slots):
    for requests, channels, delay in crowded_problems(25, items=4, requests=4, size=3):
        problem, optimum = (
            Problem(requests, channels, delay),
            brute_force(requests, channels, delay),
        )
        # With room above the optimum, and no help from `optimized`.
        cycle = solve_below(problem, optimum + 2)
        assert evaluate_verified(cycle, requests, channels).conflicts == 0
        assert total_slots(cycle, requests) == optimum
        assert solve_below(problem, optimum) is None


def test_optimized_is_within_two_percent_of_exact(crowded_problems, total_slots):
    gaps = []
    for requests, channels, delay in crowded_problems(200, items=5, requests=4, size=3):
        system = {"channels": channels, "switch_delay": delay}
        exact, optimized = (
            total_slots(build_schedule(requests, scheduler=name, **system, seed=seed), requests)
            for seed, name in enumerate(("exact", "optimized"))
        )
        gaps.append(optimized / exact - 1)
    print(f"mean gap {sum(gaps) / len(gaps):.2%}, optimal in {gaps.count(0)} of {len(gaps)}")
    assert min(gaps) >= 0
    assert sum(gaps) / len(gaps) < 0.02


def test_what_it_cannot_solve_is_refused(paper_requests):
    with pytest.raises(InputError, match=r"up to 24 items .* use optimized"):
        build_schedule(generate_requests(), scheduler="exact")
    with pytest.raises(InputError, match="up to 400 choices"):
        build_schedule([[f"d{n}"] for n in range(20)], channels=2, scheduler="exact")
    with pytest.raises(InputError, match="start only"):
        build_schedule(paper_requests, scheduler="exact", tune_in="random")
