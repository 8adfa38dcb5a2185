"""The one loopback: in the slot model, then over the air, and into a run folder."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core.errors import InputError
from fpbs_core.simulation.collisions import AirLink
from fpbs_core.simulation.scenario import Online, Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import check_loss_rate, play
from fpbs_core.station.rolling import RollingStation
from fpbs_testbed.dashboard.views import LoopbackView
from fpbs_testbed.loopback.pacing import at_pace, check_pace, slots_under_way
from fpbs_testbed.loopback.summary import LoopbackResult, model_sites, summarise_loopback
from fpbs_testbed.runs.recording import recording

if TYPE_CHECKING:
    from fpbs_testbed.dashboard.api import Dashboard

Progress = Callable[[str, Simulation], AbstractContextManager[Callable[[int], bool]]]
"""For a stage's title and simulation, a function that is told each slot and may ask to stop."""


def loop_back(
    scenario: Scenario,
    profile: Profile,
    sites: Sequence[ChannelSettings],
    *,
    snrs_db: Sequence[float | None] = (),
    uplink: str | None = None,
    loss_rate: float = 0.0,
    pace: float | None = None,
    dashboard: "Dashboard | None" = None,
    record: str | None = None,
    out: Path | None = None,
    labels: Mapping[str, Any] | None = None,
    progress: Progress = lambda title, simulation: nullcontext(lambda slot: False),
) -> LoopbackResult:
    """With no `sites`, the slot model stands in for the air, and loses `loss_rate` of the packets.

    It then has a site for each of any `snrs_db`, at which it loses what the modem would.
    `labels` say where the scenario came from, for the settings in the run folder `out`.
    """
    check_loss_rate(loss_rate)
    check_pace(pace)
    if sites:
        require_gnu_radio()
    levels = [site.snr_db for site in sites] or snrs_db
    if uplink is not None:
        scenario = replace(scenario, online=_by_air(uplink, scenario.online, profile, levels))
    if scenario.online and sites:
        scenario = replace(scenario, online=fit_to_air(scenario.online, profile, sites))
    best = None if scenario.online else scenario.best_access_slots
    model = None
    if levels or loss_rate:
        # What an adapting station sends depends on the SNRs, so its model must have them too.
        reported = levels if scenario.layout.adapt else ()
        simulation = Simulation(scenario, len(reported) or 1, lean=True)
        with progress("Slot model", simulation) as on_slot:
            model = play(simulation, 0, on_slot, snrs_db=reported)
            if on_slot(model.slots):
                raise KeyboardInterrupt
    modem = None
    if sites and scenario.online and scenario.online.air:
        from fpbs_testbed.loopback.modem_uplink import ModemUplink

        modem = ModemUplink(scenario.online.air, profile, sites, scenario.scheduling.seed)
    simulation, air = Simulation(scenario, len(levels) or 1, modem, lean=not sites), None
    title = (
        "Over the air"
        if sites
        else f"With {loss_rate:.1%} loss"
        if loss_rate
        else "In noise"
        if model
        else "Slot model"
    )
    with ExitStack() as stack:
        if sites:
            from fpbs_testbed.loopback.air import AirRun

            air = AirRun(stack, simulation, profile, sites, pace, record)
        on_slot = stack.enter_context(progress(title, simulation))
        settings = _settings(scenario, sites, loss_rate, labels or {})
        settings |= {"snrs_db": list(snrs_db)} if snrs_db else {}
        if recorder := stack.enter_context(recording(out, "loopback", profile, settings)):
            recorder.follow_simulation(simulation, model, best)
        if dashboard:
            dashboard.watch(LoopbackView(simulation, profile, air.receivers if air else ()))
        if air:
            run = air.play(recorder, on_slot)
        else:
            frames = simulation.frames()
            if pace:
                frames = at_pace(frames, pace, lambda: on_slot(simulation.sites[0].slot))
            run = play(simulation, loss_rate, on_slot, frames, snrs_db)
        reports = air.site_reports() if air else ()
        result = LoopbackResult(run, model or run, profile.slot_seconds, reports)
        summary = summarise_loopback(result, scenario) | ({} if air else {"loss_rate": loss_rate})
        if snrs_db:
            summary["model_sites"] = model_sites(run, snrs_db)
        if simulation.uplink and isinstance(station := simulation.uplink.station, RollingStation):
            summary |= station.mode_counts()
        if simulation.uplink and (bursts := simulation.uplink.summary()):
            summary["uplink"] = bursts
        summary["interrupted"] = on_slot(run.slots) or bool(air and air.graph.interrupted)
        if recorder:
            recorder.finish(summary, run.outcomes)
    return replace(result, summary=summary)


def _by_air(
    uplink: str, online: Online | None, profile: Profile, snrs_db: Sequence[float | None]
) -> Online:
    if uplink != "air":
        raise InputError(f"`uplink` is {uplink!r}: give air, or leave it out to lose no request")
    if online is None:
        raise InputError(
            "`uplink` air carries requests as they arrive: add `arrivals` (in Python, `online`)"
        )
    return replace(
        online, air=AirLink(profile.slot_samples, tuple(snrs_db) or AirLink.site_snrs_db)
    )


def fit_to_air(online: Online, profile: Profile, sites: Sequence[ChannelSettings]) -> Online:
    """A second request cannot reach the station sooner than the samples reach the receiver."""
    least = slots_under_way(profile, sites) - online.station_delay
    retry, report = max(online.retry_slots, least), max(online.report_slots, least)
    return replace(online, retry_slots=retry, report_slots=report)


def _settings(
    scenario: Scenario,
    sites: Sequence[ChannelSettings],
    loss_rate: float,
    labels: Mapping[str, Any],
) -> dict[str, Any]:
    online = scenario.online
    return {
        **scenario.scheduling.described(),
        **labels,
        "request_count": len(scenario.requests),
        "repair": scenario.layout.repair,
        "adapt": scenario.layout.adapt,
        "max_cycles": scenario.max_cycles,
        "loss_rate": None if sites else loss_rate,
        "sites": list(map(asdict, sites)),
        "online": online
        and {**labels.get("online", {}), "station_delay": online.station_delay}
        | ({"uplink": "air"} if online.air else {})
        | ({"report_slots": online.report_slots} if scenario.is_rolling else _of_batches(online)),
    }


def _of_batches(online: Online) -> dict[str, Any]:
    times = {"planning_slots": online.planning_slots, "retry_slots": online.retry_slots}
    return asdict(online.batching) | times
