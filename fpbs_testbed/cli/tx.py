"""`fpbs tx`: the station."""

from contextlib import closing
from dataclasses import asdict
from typing import Annotated

import typer

import tx_app
from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from fpbs_core.errors import InputError, refuse_unused
from fpbs_core.schedulers.registry import NO_BATCHES, find_policy
from fpbs_core.station.cycle import scheduling_of
from fpbs_testbed.cli import station_options as shared
from fpbs_testbed.cli.dashboard_option import DashboardPort, serving
from fpbs_testbed.cli.on_air import show_on_air
from fpbs_testbed.cli.options import Json, Seed
from fpbs_testbed.cli.output import print_json
from fpbs_testbed.cli.radio_options import with_radio
from fpbs_testbed.cli.scheduling_options import Scheduler, TuneIn
from fpbs_testbed.cli.trace_options import DETECTED, Reading, with_reading
from fpbs_testbed.runs.folder import check_run_folder
from fpbs_testbed.runs.recording import recording
from fpbs_testbed.settings.uplink import AirUplink
from tx_app.answering import AnsweringSource
from tx_app.catalog.opening import open_catalog

Uplink = Annotated[
    str | None,
    typer.Option(metavar="ENDPOINT", help="Serve live requests here, as in tcp://127.0.0.1:5556."),
]
Slots = Annotated[
    int | None,
    typer.Option(
        min=1, help="Stop after this many slots. Default: at Ctrl-C, and three cycles for a file."
    ),
]
Queue = Annotated[
    int | None,
    typer.Option(
        help="Requests that may wait before the answer is busy. "
        "Default: ten buffers, or 10,000 with a rolling scheduler."
    ),
]


@with_radio("tx")
@with_reading
def tx(
    radio: RadioSettings,
    profile: Profile,
    air: AirUplink,
    path: shared.OptionalRequests = None,
    uplink: Uplink = None,
    catalog: shared.CatalogPath = None,
    repair: shared.Repair = False,
    adapt: shared.Adapt = False,
    slots: Slots = None,
    scheduler: Scheduler = "fpbs",
    tune_in: TuneIn = "start",
    effort: shared.StationEffort = None,
    seed: Seed = 0,
    buffer: shared.Buffer = None,
    max_wait: shared.MaxWait = None,
    queue: Queue = None,
    station_delay: shared.StationDelay = None,
    reading: Reading = DETECTED,
    port: DashboardPort = None,
    out: shared.Out = None,
    label: shared.Label = None,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Be the station: repeat the cycle for REQUESTS, or serve the requests that --uplink brings."""
    by_air, _ = air.resolve(is_needed=path is None and uplink is None)
    is_live = uplink is not None or by_air is not None
    if (path is None) != is_live:
        raise InputError("give either REQUESTS, to repeat their cycle, or --uplink, to go live")
    if not is_live:
        refuse_unused("it is for --uplink", buffer=buffer, max_wait=max_wait, queue=queue)
    elif is_rolling := find_policy(scheduler) is not None:
        refuse_unused(NO_BATCHES, buffer=buffer, max_wait=max_wait)
    batching = None if not is_live or is_rolling else shared.batching_of(buffer, max_wait)
    how = scheduling_of(scheduler, tune_in, seed, effort, online=is_live)
    settings = how.described() | {"requests": path, "catalog": catalog, "radio": asdict(radio)}
    check_run_folder(out, overwrite, label)
    settings |= {"label": label, "repair": repair, "adapt": adapt}
    items = open_catalog(catalog, encoding=reading.encoding) if catalog else None
    trace = None if path is None else reading.load(path)
    with serving(port) as dashboard:
        station = tx_app.Station(
            radio,
            requests=trace,
            uplink=uplink,
            uplink_radio=by_air,
            catalog=items,
            profile=profile,
            batching=batching,
            queue=queue,
            repair=repair,
            adapt=adapt,
            station_delay=station_delay,
            slots=slots,
            **vars(how),
        )
        if isinstance(station.source, AnsweringSource) and station.pacing:
            live = {"queue": station.source.queue, "station_delay": station.pacing.station_delay}
            settings["online"] = {
                "uplink": uplink,
                **live,
                **(asdict(batching) if batching else {}),
            }
        if by_air:
            settings["uplink_radio"] = asdict(by_air)
        with closing(station), recording(out, "tx", profile, settings) as recorder:
            if dashboard:
                dashboard.watch(station)
            if recorder and station.source:
                recorder.follow_station(station.source)
            summary = show_on_air(station)
            if recorder:
                recorder.finish(summary)
    if as_json:
        print_json(summary)
    else:
        seconds = summary["slots"] * profile.slot_seconds
        underruns = "unknown" if summary["underruns"] is None else f"{summary['underruns']:,}"
        typer.echo(
            f"Sent {summary['slots']:,} slots, {seconds:,.2f} s of signal, "
            f"with {underruns} underruns."
        )
    raise typer.Exit(1 if summary["radio"]["failure"] else 0)
