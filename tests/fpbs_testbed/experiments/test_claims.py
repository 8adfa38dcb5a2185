"""The claims table, on made-up results whose verdicts are known."""

import tomllib

import numpy as np
import pytest

from fpbs_testbed.experiments.claims import ACCESS_TIMES, judge
from fpbs_testbed.experiments.experiment_file import BUILT_IN, parse_experiment
from fpbs_testbed.experiments.store import Results
from fpbs_testbed.experiments.summary import mean_and_margin

PLAN = parse_experiment(tomllib.loads(BUILT_IN["paper"].read_text()), quick=False, first_seed=0)


def as_the_paper_says(point):
    size = point.max_items
    if point.scheduler == "upf":
        return 1000 + point.items / 10 + point.channels / 10 + 10 * size
    if point.scheduler == "carousel":
        return 1000
    time = 200 + (10 if point.scheduler == "fpbs" else 15) * size
    if point.online:
        time += 10 + 3000 / point.buffer + (2000 if point.channels == 3 else 0)
    return time


def the_opposite(point):
    bend = (point.max_items - 7) ** 2 + (point.items / 100 - 6) ** 2 + 40
    if point.scheduler in ("upf", "carousel"):
        return bend * (300 if point.online and point.channels == 3 else 1) / point.channels
    time = bend * point.max_items if point.scheduler == "fpbs" else 5 * bend + point.max_items
    return time * (point.buffer / 6000 if point.online else 1)


def verdicts(time_of):
    measured = {p.key: dict.fromkeys(ACCESS_TIMES, time_of(p)) for p in PLAN.points()}
    return [row[0] for row in judge(Results(PLAN, measured, 0, {}))]


def test_every_claim_can_hold():
    assert [v.claim.text for v in verdicts(as_the_paper_says) if not (v.holds and v.is_sure)] == []


def test_every_claim_can_fail():
    assert [v.claim.text for v in verdicts(the_opposite) if v.holds is not False] == []


@pytest.mark.parametrize(
    ("fpbs_by_seed", "shown"),
    [((69, 69, 69), "holds +31%"), ((71, 71, 71), "no +29%"), ((60, 65, 79), "holds? +32%")],
)
def test_the_headline_needs_thirty_percent_and_says_when_seeds_disagree(fpbs_by_seed, shown):
    def time_of(point):
        return fpbs_by_seed[point.seed % 3] if point.scheduler == "fpbs" else 100

    assert str(verdicts(time_of)[0]) == shown


def test_missing_points_give_no_verdict():
    assert {str(verdict) for verdict in verdicts(lambda point: None)} == {"not measured"}


def test_the_interval_is_students():
    # Tables give t = 2.776 for four degrees of freedom.
    mean, margin = mean_and_margin(np.array([1.0, 2, 3, 4, 5]))
    assert (mean, margin) == pytest.approx((3, 2.776 * np.sqrt(2.5 / 5)), rel=1e-3)
