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


def untested(figure=None, quick=False, **changes):
    """The claims that a copy of the experiment, with one figure changed, does not cover."""
    document = tomllib.loads(BUILT_IN["paper"].read_text()) | {"seeds": 1}
    kept = [f | changes for f in document["figure"] if figure in (None, f["name"])]
    plan = parse_experiment(document | {"figure": kept}, quick=quick, first_seed=0)
    measured = {p.key: dict.fromkeys(ACCESS_TIMES, as_the_paper_says(p)) for p in plan.points()}
    rows = [row[0] for row in judge(Results(plan, measured, 0, {}))]
    assert all(str(v) == "not tested" for v in rows if figure not in (None, v.claim.figure))
    return [v.claim.text for v in rows if figure in (None, v.claim.figure) and not v.is_covered]


def test_a_preview_does_not_test_what_it_does_not_reach():
    assert untested(quick=True) == [
        "UPF cannot use more than 4 channels",
        "On 3 channels, Fre beats Rn with a buffer above 2,500",
    ]


@pytest.mark.parametrize(
    ("figure", "sweep", "words"),
    [
        # A setting that is fixed, here at 6 channels or 500 items, counts as well as a swept one.
        ("fig7", {"items": [100, 300, 500]}, ["On 3 channels", "3, 6 and 9"]),
        ("fig7", {"items": [900], "channels": [3, 6, 9]}, ["below 800", "every data", "linearly"]),
        ("fig7", {"channels": [3, 6, 9], "items": [100, 300, 500]}, ["every data", "linearly"]),
        ("fig8", {"channels": [2, 4]}, ["more than 4", "is stable", "beats online"]),
        ("fig8", {"channels": [6], "items": [100, 900]}, ["more than 4", "is stable", "rises"]),
        ("fig9", {"max_items": [4, 6]}, ["up to 2 items", "linearly"]),
        ("fig9", {"max_items": [2]}, ["every req", "linearly", "slowly", "every req", "parallel"]),
        ("fig10", {"buffer": [2500], "channels": [3]}, ["larger", "above 2,500", "From 6"]),
    ],
)
def test_a_claim_outside_the_sweep_is_not_tested(figure, sweep, words):
    texts = untested(figure, sweep=sweep)
    assert all(word in text for word, text in zip(words, texts, strict=True)), texts


def test_a_claim_whose_curve_is_missing_is_not_tested():
    assert len(untested("fig10", curves={"UPF": {"scheduler": "upf", "online": True}})) == 3


def test_the_interval_is_students():
    # Tables give t = 2.776 for four degrees of freedom.
    mean, margin = mean_and_margin(np.array([1.0, 2, 3, 4, 5]))
    assert (mean, margin) == pytest.approx((3, 2.776 * np.sqrt(2.5 / 5)), rel=1e-3)
