"""Measures one point: on best routes, on the slot model, or over the air."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile, layout_of
from fpbs_core import Batching, FpbsError, Online, RunResult
from fpbs_core.schedulers.bounds.online import latency_bound
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import play
from fpbs_core.station.cycle import Scheduling
from fpbs_testbed.experiments.best_routes import offline_routes, online_routes
from fpbs_testbed.experiments.checks import profile_of, sites_of
from fpbs_testbed.experiments.measures import Measured
from fpbs_testbed.experiments.settings import LOWER_BOUND, Settings
from fpbs_testbed.experiments.sources import scheduler_of, with_sizes, workload_of
from fpbs_testbed.loopback.run import fit_to_air, loop_back


def measure(point: Settings, base: Path) -> Measured:
    """The point's measures, which depend on nothing but its settings and its files."""
    (requests, arrivals), scheduler = workload_of(point, base), scheduler_of(point, base)
    if point.model == "routes" and not point.online:
        return offline_routes(point, requests, scheduler, arrivals)
    batching = Batching(point.buffer, point.max_wait)
    online = Online(arrivals, batching, station_delay=point.station_delay) if point.online else None
    profile = profile_of(point)
    how = Scheduling(scheduler, point.tune_in, point.seed, point.effort)
    layout = layout_of(profile, point.repair, point.adapt)
    scenario = Scenario(with_sizes(requests, point, base), layout, how, online)
    if scheduler == LOWER_BOUND:
        return _lower_bound(scenario, arrivals)
    if point.model == "routes":
        return online_routes(scenario)
    if point.model == "slots":
        snrs_db = [site.snr_db for site in sites_of(point)]
        return _of_clients(play(Simulation(scenario, point.sites), point.loss, snrs_db=snrs_db))
    return _over_the_air(scenario, profile, sites_of(point))


def _lower_bound(scenario: Scenario, arrivals: list[int]) -> Measured:
    """A client must listen to each of its parts, and to the index once."""
    parts = {name: content.parts for name, content in scenario.contents.items()}
    layout, requests = scenario.layout, scenario.requests
    return dict.fromkeys(("access_p95_slots", "completed", "switches")) | {
        "access_slots": latency_bound(
            requests, arrivals, parts, layout.channels, layout.switch_delay
        ),
        "tuning_slots": 1 + fmean(sum(parts[name] for name in items) for items in requests),
    }


def _over_the_air(scenario: Scenario, profile: Profile, sites: list[ChannelSettings]) -> Measured:
    if scenario.online:
        scenario = replace(scenario, online=fit_to_air(scenario.online, profile, sites))
    result = loop_back(scenario, profile, sites)
    if result.summary["interrupted"]:
        raise KeyboardInterrupt
    if result.air.corrupt:
        raise FpbsError(f"{result.air.corrupt:,} items arrived with wrong bytes")
    good, bad = result.summary["packets_ok"], result.summary["packets_bad"]
    # A receiver that never found the signal counted no packets, and lost them all.
    loss = bad / (good + bad) if good else 1.0
    # With `adapt`, the loopback's own model has lost packets by the sites' SNRs.
    model = play(Simulation(scenario), loss) if loss and not scenario.layout.adapt else result.model
    measured = _of_clients(result.air)
    slots = measured["access_slots"]
    return measured | {
        "access_seconds": None if slots is None else slots * profile.slot_seconds,
        "model_access_slots": _of_clients(model)["access_slots"],
        "packet_loss": loss,
    }


def _of_clients(run: RunResult) -> Measured:
    # The mean of those that finished would fall as the channel gets worse.
    times = run.access_slots if run.completed == len(run.outcomes) else None
    return {
        "access_slots": times.mean if times else None,
        "access_p95_slots": times.p95 if times else None,
        "tuning_slots": run.tuning_slots.mean if times and run.tuning_slots else None,
        "completed": run.completed / len(run.outcomes),
        "switches": fmean(outcome.switches for outcome in run.outcomes),
    }
