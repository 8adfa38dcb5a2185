"""The `routes` model: the paper's simulation, with receivers that know the whole schedule."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np

from fpbs_core import Evaluation, Schedule, build_schedule, evaluate
from fpbs_core.batch import Requests
from fpbs_core.simulation.scenario import Scenario
from fpbs_testbed.experiments.ideal_receivers import IdealReceivers
from fpbs_testbed.experiments.measures import Measured
from fpbs_testbed.experiments.settings import Settings


def offline_routes(
    point: Settings, requests: Requests, scheduler: str, arrival_slots: Sequence[int]
) -> Measured:
    """One repeating cycle for all requests, which starts in the slot after the last arrives."""
    schedule = build_schedule(
        requests,
        channels=point.channels,
        scheduler=scheduler,
        switch_delay=point.switch_delay,
        tune_in=point.tune_in,
        seed=point.seed,
        effort=point.effort,
    )
    found = evaluate(schedule, requests)
    wait_slots = arrival_slots[-1] + 1 - sum(arrival_slots) / len(arrival_slots)
    return _mean_scores([(schedule, found)]) | {"latency": wait_slots + found.from_start.mean}


def online_routes(scenario: Scenario) -> Measured:
    """The latency behind the online station, and the scores of each request's first cycle."""
    receivers = IdealReceivers(scenario)
    slots = receivers.play()
    return _mean_scores(receivers.scored) | {"latency": None if slots is None else fmean(slots)}


def _mean_scores(cycles: Sequence[tuple[Schedule, Evaluation]]) -> Measured:
    scores = [
        {
            "span": found.span.mean,
            "from_start": found.from_start.mean,
            "random_tune_in": found.random_tune_in.mean,
            "cycle_length": schedule.cycle_length,
            "conflicts": found.conflicts / len(found.routes),
            "switches": found.switches,
            "unproven": found.unproven / len(found.routes),
        }
        for schedule, found in cycles
    ]
    sizes = [len(found.routes) for _, found in cycles]
    return {
        name: float(np.average([score[name] for score in scores], weights=sizes))
        for name in scores[0]
    }
