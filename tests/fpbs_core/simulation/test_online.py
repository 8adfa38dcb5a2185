from itertools import pairwise

import numpy as np
import pytest

from fpbs_core import Batching, InputError, Online, generate_requests, run_slot_model
from fpbs_core.simulation.arrivals import poisson_arrivals, trace_arrivals

REQUESTS = generate_requests(items=200, requests=900, max_items=6)


def test_a_lone_request_is_served_at_once():
    (outcome,) = run_slot_model([["a", "b"]], online=Online([40])).outcomes
    # Two slots in the buffer; one to schedule, one to announce and one to switch; two items.
    assert (outcome.latency, outcome.access_slots, outcome.asks) == ((2, 3, 2), 7, 1)


def test_the_papers_rule_waits_for_a_full_buffer_and_keeps_the_order_of_arrival():
    online = Online([90, 1, 30, 60, 200, 300, 400], Batching(buffer=3, max_wait_slots=None))
    outcomes = run_slot_model([[name] for name in "abcdefg"], online=online).outcomes
    waits = [outcome.latency.buffer_wait_slots for outcome in outcomes]
    assert np.add(online.arrival_slots, waits).tolist() == [300, 60, 60, 60, 300, 300, 400]


def test_under_load_cycles_follow_without_a_gap_though_the_scheduler_is_slow():
    online = Online(poisson_arrivals(900, 3), planning_slots=10)
    result = run_slot_model(REQUESTS, online=online)
    assert len(result.cycles) > 4
    assert all(
        start + length == after for (start, length), (after, _) in pairwise(result.cycles[1:])
    )
    assert all(sum(o.latency) == o.access_slots and min(o.latency) >= 0 for o in result.outcomes)


def test_fillers_hold_the_timing_while_the_scheduler_works():
    result = run_slot_model([["a"]], online=Online([1], planning_slots=120))
    assert (result.filler_slots, result.outcomes[0].latency) == (120, (2, 122, 1))


@pytest.mark.parametrize(
    "scheduler", ["fpbs", "fpbs-rn", "upf", "fcfs", "mrf", "rxw", "flat", "carousel", "optimized"]
)
def test_every_scheduler_serves_every_request(scheduler):
    online = Online(poisson_arrivals(150, 2, burst=10), Batching(buffer=40))
    result = run_slot_model(REQUESTS[:150], scheduler=scheduler, effort=0, online=online)
    assert (result.completed, result.corrupt) == (150, 0)


def test_a_client_asks_again_only_after_its_cycle_has_gone_by():
    online = Online(poisson_arrivals(100, 0.02))
    result = run_slot_model(REQUESTS[:100], online=online, loss_rate=0.2)
    assert result.completed == 100
    assert {outcome.asks for outcome in result.outcomes} >= {1, 2, 3}
    for outcome in result.outcomes:
        assert outcome.access_slots > (outcome.asks - 1) * online.retry_slots


@pytest.mark.parametrize(("burst", "dispersion"), [(1, 1), (20, 39)])
def test_arrivals_have_the_rate_and_the_burstiness_asked_for(burst, dispersion):
    # Geometric bursts of mean b have counts whose variance is 2b - 1 times their mean.
    counts = np.bincount(poisson_arrivals(200_000, 4, burst=burst))[1:]
    assert counts.mean() == pytest.approx(4, rel=0.03)
    assert counts.var() / counts.mean() == pytest.approx(dispersion, rel=0.08)


def test_a_trace_keeps_its_pattern_at_any_rate():
    assert trace_arrivals([4.0, 0.0, 1.0], 0.5) == [9, 1, 3]
    assert trace_arrivals([4e7, 0.0, 1e7], 0.5, per_slot=0.125) == [17, 1, 5]
    with pytest.raises(InputError, match="higher `rate`"):
        trace_arrivals([4e7, 0.0], 0.5)


def test_requests_of_one_moment_take_no_rate():
    assert trace_arrivals([7.0, 7.0], 0.5) == [1, 1]
    assert trace_arrivals([7.0], 0.5, per_slot=2) == [1]
    with pytest.raises(InputError, match="same timestamp"):
        trace_arrivals([7.0, 7.0], 0.5, per_slot=2)
