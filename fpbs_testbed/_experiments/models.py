"""Measures one point: on best routes, on the slot model, or over the air."""

from pathlib import Path
from statistics import fmean

from fpbs_core import Batching, Online, RunResult, run_slot_model
from fpbs_core._model.arrivals import poisson_arrivals
from fpbs_testbed._experiments.best_routes import measure_routes
from fpbs_testbed._experiments.measures import Measured
from fpbs_testbed._experiments.settings import Settings
from fpbs_testbed._experiments.sources import requests_of, scheduler_of


def measure(point: Settings, base: Path) -> Measured:
    """The point's measures, which depend on nothing but its settings and its files."""
    requests, scheduler = requests_of(point, base), scheduler_of(point, base)
    arrivals = poisson_arrivals(
        len(requests), point.arrival_rate, burst=point.burst, seed=point.seed
    )
    if point.model == "routes":
        return measure_routes(point, requests, scheduler, arrivals)
    online = Online(arrivals, Batching(point.buffer, point.max_wait)) if point.online else None
    return _of_clients(
        run_slot_model(
            requests,
            channels=point.channels,
            scheduler=scheduler,
            switch_delay=point.switch_delay,
            tune_in=point.tune_in,
            seed=point.seed,
            effort=point.effort,
            item_bytes=point.item_bytes,
            online=online,
            loss_rate=point.loss,
        )
    )


def _of_clients(run: RunResult) -> Measured:
    # The mean of those that finished would fall as the channel gets worse.
    times = run.access_slots if run.completed == len(run.outcomes) else None
    return {
        "access_slots": times.mean if times else None,
        "access_p95_slots": times.p95 if times else None,
        "completed": run.completed / len(run.outcomes),
        "switches": fmean(outcome.switches for outcome in run.outcomes),
    }
