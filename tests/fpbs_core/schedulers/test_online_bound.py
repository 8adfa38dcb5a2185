from itertools import chain

from hypothesis import given, settings
from hypothesis import strategies as st

from fpbs_core import Online, generate_requests, run_slot_model
from fpbs_core.schedulers.bounds.online import latency_bound
from fpbs_core.simulation.arrivals import poisson_arrivals


def bound(requests, slots, channels=1, switch_delay=1):
    return latency_bound(
        requests, slots, dict.fromkeys(chain(*requests), 1), channels, switch_delay
    )


def test_a_lone_request_needs_a_switch_and_its_items():
    assert bound([["a", "b", "c"]], [5], switch_delay=2) == 6


def test_requests_that_share_nothing_must_queue():
    # One channel sends ten items in turn: 3, 4, ... 12 slots.
    assert 5 < bound([[f"d{n}"] for n in range(10)], [1] * 10) <= 7.5


@settings(max_examples=15)
@given(st.integers(1, 4), st.integers(0, 2), st.sampled_from([0.2, 2, 10]), st.integers(0, 99))
def test_no_run_beats_it(channels, switch_delay, per_slot, seed):
    requests = generate_requests(items=25, requests=150, max_items=2, seed=seed)
    slots, system = (
        poisson_arrivals(150, per_slot),
        {"channels": channels, "switch_delay": switch_delay},
    )
    run = run_slot_model(requests, scheduler="rolling", online=Online(slots), **system)
    assert run.access_slots.mean / 3 < bound(requests, slots, **system) <= run.access_slots.mean
