"""`fpbs tx`: the station."""

from contextlib import ExitStack, closing
from dataclasses import asdict
from itertools import count
from typing import Annotated

import typer

from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core.errors import InputError
from fpbs_core.simulation.scenario import Scenario
from fpbs_testbed.cli import station_options as shared
from fpbs_testbed.cli.options import Json, Seed
from fpbs_testbed.cli.output import print_json
from fpbs_testbed.cli.radio_options import with_radio
from fpbs_testbed.cli.scheduling_options import Scheduler, TuneIn
from fpbs_testbed.cli.trace_options import Columns, Encoding, InputForm, SkipLines, load_requests
from fpbs_testbed.loopback.api import layout_of
from fpbs_testbed.runs.folder import check_run_folder
from fpbs_testbed.runs.recording import RunRecorder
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
    typer.Option(help="Requests that may wait before the answer is busy. Default: ten buffers."),
]


@with_radio("tx")
def tx(
    radio: RadioSettings,
    profile: Profile,
    path: shared.OptionalRequests = None,
    uplink: Uplink = None,
    catalog: shared.CatalogPath = None,
    slots: Slots = None,
    scheduler: Scheduler = "fpbs",
    tune_in: TuneIn = "start",
    effort: shared.StationEffort = None,
    seed: Seed = 0,
    buffer: shared.Buffer = None,
    max_wait: shared.MaxWait = None,
    queue: Queue = None,
    form: InputForm = None,
    columns: Columns = None,
    skip_lines: SkipLines = None,
    encoding: Encoding = None,
    out: shared.Out = None,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Be the station: repeat the cycle for REQUESTS, or serve the requests that --uplink brings."""
    if (path is None) == (uplink is None):
        raise InputError("give either REQUESTS, to repeat their cycle, or --uplink, to go live")
    if uplink is None:
        shared.refuse_unused("it is for --uplink", buffer=buffer, max_wait=max_wait, queue=queue)
    elif radio.kind == "sigmf":
        raise InputError(
            "--uplink needs a radio that keeps time: use zmq: or a device, and --record"
        )
    how = shared.scheduling_of(scheduler, tune_in, seed, effort, online=uplink is not None)
    batching, layout = shared.batching_of(buffer, max_wait), layout_of(profile)
    check_run_folder(out, overwrite)
    items = open_catalog(catalog, encoding=encoding) if catalog else None
    require_gnu_radio()
    from flowgraphs.blocks.slot_source import SlotSource
    from flowgraphs.modem.warm_up import warm_up
    from flowgraphs.radios.opening import open_sink
    from flowgraphs.sockets.link import Access, checked_endpoint
    from fpbs_testbed.cli.tx_air import Transmitter
    from fpbs_testbed.cli.tx_programmes import OnDemand, Programme, Repeating
    from tx_app.feeding import feeding
    from tx_app.on_demand import OnDemandStation

    settings = asdict(how) | {"requests": path, "catalog": catalog, "radio": asdict(radio)}
    programme: Programme
    with ExitStack() as outer:
        with ExitStack() as stack:
            if uplink is not None:
                access = Access(radio.allow_remote, radio.keys)
                checked_endpoint(uplink, access, bind=True)
                station = OnDemandStation(layout, profile.slot_seconds, items, how, batching, queue)
                outer.enter_context(closing(station))
                warm_up(profile)
                programme = OnDemand(station, uplink, access, profile.slot_seconds)
                settings["online"] = {"uplink": uplink, "queue": station.queue, **asdict(batching)}
            else:
                requests = load_requests(path or "", form, columns, skip_lines, encoding).requests
                programme = Repeating(
                    Scenario(requests, layout, how, read=items.read if items else None)
                )
                warm_up(profile)
            sink = stack.enter_context(open_sink(radio, profile))
            folder = shared.open_folder(outer, out, "tx", profile, settings)
            air = Transmitter(profile, SlotSource(profile, live=sink.live), sink)
            usual = programme.start(stack, RunRecorder(folder) if folder else None, sink.live)
            turns = range(limit) if (limit := slots or usual) else count()
            frames = (programme.next_frame() for _ in turns)
            feeder = stack.enter_context(feeding(lambda _: frames, air.source.endpoint))
            air.run(programme.status, lambda: feeder.failed or programme.failed)
        summary = air.summary() | {"slot_seconds": profile.slot_seconds} | programme.summary()
        if folder:
            folder.finish(summary, air.graph.interrupted)
    if as_json:
        print_json(summary)
    else:
        seconds = summary["slots"] * profile.slot_seconds
        typer.echo(
            f"Sent {summary['slots']:,} slots, {seconds:,.2f} s of signal, "
            f"with {summary['underruns']:,} underruns."
        )
    raise typer.Exit(1 if sink.failure else 0)
