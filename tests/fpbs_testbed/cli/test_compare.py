from statistics import correlation

import pytest

from fpbs_core import generate_requests
from fpbs_core.schedulers.registry import BUILT_IN
from fpbs_testbed.cli.deadlines import draw_deadlines


@pytest.fixture
def example(tmp_path):
    (tmp_path / "table2.txt").write_text("d2 d5 d7\nd2 d3 d4\nd2 d5 d8\nd1 d3 d4 d5\nd1 d3 d6\n")
    return "table2.txt", "--channels", 2


def test_all_schedulers_are_scored_against_the_bound(fpbs, example):
    result = fpbs.json("compare", *example, "--deadline-slots", 4)
    rows = result["schedulers"]
    assert list(rows) == list(BUILT_IN)
    assert result["lower_bound"]["from_start"] == pytest.approx(3.6)
    assert rows["exact"]["access_slots"]["from_start"] == pytest.approx(3.8)
    # The paper's requests finish in slots 4, 4, 7, 4 and 5.
    assert rows["fpbs"]["gap"] == pytest.approx(4.8 / 3.6 - 1)
    assert (rows["fpbs"]["miss_ratio"], rows["fpbs"]["cycle_length"]) == (0.4, 7)


def test_the_table_is_in_order_and_says_what_it_left_out(fpbs, example):
    lines = fpbs("compare", *example, "--tune-in", "random").stdout.splitlines()
    assert lines[1].startswith("optimized")
    assert lines[10].startswith("lower bound")
    assert lines[-1].startswith("Left out: exact")


def test_schedule_reports_missed_deadlines_and_draws(fpbs, tmp_path, example):
    shown = fpbs("schedule", *example, "--deadline-slots", "5:6", "--plot", "cycle.svg").stdout
    assert "20.0% of the requests miss their deadlines" in shown
    assert "<svg" in (tmp_path / "cycle.svg").read_text()


def test_bad_choices_are_explained(fpbs, example):
    assert "no scheduler 'best'" in fpbs.error("compare", *example, "--scheduler", "best")
    assert "rising range" in fpbs.error("compare", *example, "--deadline-slots", "9:3")


def test_deadlines_are_independent_of_a_workload_with_the_same_seed():
    sizes = [len(request) for request in generate_requests(requests=1000, seed=0)]
    assert abs(correlation(sizes, draw_deadlines("10:100", 1000, seed=0))) < 0.1
