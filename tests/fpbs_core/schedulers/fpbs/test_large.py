"""The stages on arrays, against the plain ones."""

import subprocess
import sys

import pytest

from fpbs_core import FpStarTree, InputError, build_tree, generate_requests
from fpbs_core.batch import Batch, check_requests
from fpbs_core.schedulers.fpbs.scheduler import LARGE_BATCH_ITEMS, grow_large, grow_plain

RULES = "frequency-first", "request-number-first"


def drawn(grow, requests, channels, switch_delay, rule):
    grow(tree := FpStarTree(channels, switch_delay), requests, rule)
    return str(tree)


@pytest.mark.parametrize("rule", RULES)
def test_both_grow_the_same_tree(small_problems, rule):
    problems = [*small_problems(500, items=25, requests=40, size=8, channels=8, switch_delay=4)]
    problems.append((generate_requests(items=400, requests=3000, max_items=6), 6, 1))
    problems.append(([[f"d{n}"] for n in range(2500)], 3, 2))
    for problem in problems:
        assert drawn(grow_large, *problem, rule) == drawn(grow_plain, *problem, rule), problem


def test_a_large_batch_refuses_an_unknown_rule_too():
    with pytest.raises(InputError, match="no rule 'best'"):
        build_tree([["a"]] * LARGE_BATCH_ITEMS, rule="best")


def test_both_number_a_batch_alike(small_problems):
    for requests, _, _ in small_problems(300, items=12, requests=60, size=3):
        plain, many = Batch.of(requests), Batch.of_many(check_requests(requests).numbered)
        for name, value in vars(plain).items():
            assert list(getattr(many, name)) == list(value), name


def test_many_requests_are_checked_as_few_are():
    many = [["a", "b"], ("b",)] * 5000
    assert check_requests(many) == (("a", "b"), ("b",)) * 5000
    assert check_requests([*many, ["c", "a", "c"]])[-1] == ("c", "a")
    for bad in "ab", [], [7], [["a"]], [b"a"], list(map(str, range(4097))):
        with pytest.raises(InputError, match="request 10001 "):
            check_requests([*many, bad])
    with pytest.raises(InputError, match="request 1 has 0 items"):
        check_requests([[]] * 10_000)


def test_a_live_stations_batch_needs_no_compiler():
    code = (
        "import sys, fpbs_core as core; core.build_schedule(core.generate_requests(requests=3000));"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
