"""`fpbs loopback`: station, channel model and a client for each request, in one command."""

from typing import Annotated

import typer

from flowgraphs.profile import Profile, layout_of
from fpbs_core.batch import Requests
from fpbs_core.errors import refuse_unused
from fpbs_core.schedulers.registry import NO_BATCHES, find_policy
from fpbs_core.simulation.arrivals import arrival_slots
from fpbs_core.simulation.scenario import Online, Scenario
from fpbs_core.station.cycle import scheduling_of
from fpbs_core.traces.workload import generate_requests
from fpbs_testbed.cli import loopback_options as own
from fpbs_testbed.cli import station_options as shared
from fpbs_testbed.cli.channel_options import Impair, SnrDb
from fpbs_testbed.cli.dashboard_option import DashboardPort, serving
from fpbs_testbed.cli.loopback_progress import show_progress
from fpbs_testbed.cli.loopback_view import result_lines
from fpbs_testbed.cli.options import Channels, Json, Seed, SwitchDelay
from fpbs_testbed.cli.output import log, print_json, printable
from fpbs_testbed.cli.profile_options import ItemBytes, ModeName, SampleRate
from fpbs_testbed.cli.radio_options import Record
from fpbs_testbed.cli.scheduling_options import Scheduler, TuneIn
from fpbs_testbed.cli.trace_options import DETECTED, Reading, with_reading
from fpbs_testbed.loopback.run import loop_back
from fpbs_testbed.runs.folder import check_run_folder
from tx_app.catalog.opening import Catalog, open_catalog

_DEMO_ITEMS, _DEMO_REQUESTS, _DEMO_REQUEST_ITEMS = 150, 500, 6


@with_reading
def loopback(
    path: shared.OptionalRequests = None,
    channels: Channels = 6,
    scheduler: Scheduler = "fpbs",
    tune_in: TuneIn = "start",
    switch_delay: SwitchDelay = 1,
    effort: shared.StationEffort = None,
    seed: Seed = 0,
    catalog: shared.CatalogPath = None,
    repair: shared.Repair = False,
    adapt: shared.Adapt = False,
    preset: own.Preset = None,
    snr_db: SnrDb = None,
    impair: Impair = None,
    sites: own.Sites = None,
    arrivals: own.Arrivals = None,
    rate: own.Rate = None,
    burst: own.Burst = None,
    buffer: shared.Buffer = None,
    max_wait: shared.MaxWait = None,
    station_delay: shared.StationDelay = None,
    uplink: Annotated[
        str | None,
        typer.Option(metavar="air", help="Online: requests are bursts, and cross a channel too."),
    ] = None,
    planning_slots: own.PlanningSlots = None,
    max_cycles: own.MaxCycles = None,
    model_only: own.ModelOnly = False,
    loss_rate: own.LossRate = None,
    realtime: own.Realtime = False,
    pace: own.Pace = None,
    sample_rate: SampleRate = Profile.sample_rate,
    item_bytes: ItemBytes = Profile.item_bytes,
    mode: ModeName = Profile.mode,
    reading: Reading = DETECTED,
    record: Record = None,
    port: DashboardPort = None,
    out: shared.Out = None,
    label: shared.Label = None,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Broadcast through a channel model to a client for each request, and measure access time.

    Without REQUESTS it makes up a small workload.
    """
    profile = Profile(channels, sample_rate, item_bytes, mode, switch_delay)
    places = own.site_settings(profile, preset, snr_db, impair, sites)
    how = scheduling_of(scheduler, tune_in, seed, effort, online=arrivals is not None)
    if model_only:
        of_air = {"preset": preset, "impair": impair or None}
        cure = "the slot model has no samples, only --loss-rate, --snr-db and --sites"
        refuse_unused(cure, **of_air, realtime=realtime, record=record)
    else:
        refuse_unused("add --model-only, or lower --snr-db", loss_rate=loss_rate)
    batched = {"buffer": buffer, "max_wait": max_wait, "planning_slots": planning_slots}
    if arrivals is None:
        timing = {"rate": rate, "burst": burst, "station_delay": station_delay}
        refuse_unused("add --arrivals to run online", **timing, **batched)
    elif find_policy(scheduler):
        refuse_unused(NO_BATCHES, **batched, max_cycles=max_cycles)
    if realtime:
        refuse_unused("--realtime sets the pace, so leave one of them out", pace=pace)
    check_run_folder(out, overwrite, label)
    items = open_catalog(catalog, encoding=reading.encoding) if catalog else None
    if path is None:
        requests, times = _demo_requests(items, seed), None
    else:
        trace = reading.load(path)
        requests, times = trace, trace.times
    online = None
    if arrivals is not None:
        seconds = profile.slot_seconds
        online = Online(
            arrival_slots(arrivals, len(requests), times, rate, burst, seconds, seed),
            shared.batching_of(buffer, max_wait),
            Online.planning_slots if planning_slots is None else planning_slots,
            max_asks=max_cycles or Online.max_asks,
            station_delay=station_delay or 0,
        )
    read = items.read if items else None
    scenario = Scenario(requests, layout_of(profile, repair, adapt), how, online, read, max_cycles)
    arriving = {"arrivals": arrivals, "rate": rate, "burst": burst}
    has_noise = model_only and (snr_db, sites) != (None, None)
    with serving(port) as dashboard:
        summary = loop_back(
            scenario,
            profile,
            [] if model_only else places,
            snrs_db=[place.snr_db for place in places] if has_noise else (),
            uplink=uplink,
            loss_rate=loss_rate or 0.0,
            pace=1 / profile.slot_seconds if realtime else pace,
            dashboard=dashboard,
            record=record,
            out=out,
            labels={"label": label, "requests": path, "catalog": catalog, "online": arriving},
            progress=show_progress,
        ).summary
    if as_json:
        print_json(summary)
    else:
        typer.echo(printable("\n".join(result_lines(summary, scenario, profile, places, out))))
    is_whole = summary["completed"] == summary["requests"] and not summary["corrupt"]
    raise typer.Exit(0 if is_whole else 1)


def _demo_requests(catalog: Catalog | None, seed: int) -> Requests:
    names = list(catalog.names()) if catalog else [f"d{n + 1}" for n in range(_DEMO_ITEMS)]
    most = min(_DEMO_REQUEST_ITEMS, len(names))
    log.print(
        f"No REQUESTS given: making up {_DEMO_REQUESTS} requests, each for 1 to {most} "
        f"of {len(names):,} items."
    )
    drawn = generate_requests(items=len(names), requests=_DEMO_REQUESTS, max_items=most, seed=seed)
    return tuple(tuple(names[int(item[1:]) - 1] for item in request) for request in drawn)
