"""`fpbs load`: many requests from many connections, to see what a station does under load."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from flowgraphs.profile import Profile
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core.errors import InputError, refuse_unused
from fpbs_testbed.cli.live_view import LiveView
from fpbs_testbed.cli.options import Json
from fpbs_testbed.cli.output import log, print_json
from fpbs_testbed.cli.profile_options import SampleRate
from fpbs_testbed.cli.radio_options import with_radio
from fpbs_testbed.cli.scheduling_options import RequestsFile
from fpbs_testbed.cli.trace_options import DETECTED, Reading, with_reading
from fpbs_testbed.settings.uplink import AirUplink


@with_radio("rx")
@with_reading
def load(
    path: RequestsFile,
    air: AirUplink,
    uplink: Annotated[
        str | None, typer.Option(metavar="ENDPOINT", help="Your station's uplink.")
    ] = None,
    count: Annotated[
        int | None, typer.Option(min=1, help="Requests to send. Default: each of the file's once.")
    ] = None,
    connections: Annotated[int, typer.Option(help="Connections to send them over.")] = 200,
    keys: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="CURVE keys, from fpbs keys.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(help="By a live radio: requests a second. Default: 100.")
    ] = None,
    sample_rate: SampleRate = Profile.sample_rate,
    reading: Reading = DETECTED,
    as_json: Json = False,
) -> None:
    """Send requests up a station's uplink as fast as it answers, and count the answers."""
    from fpbs_testbed.measurements.load import send_load

    by_air, duty_cycle = air.resolve()
    if (uplink is None) == (by_air is None):
        raise InputError("give either `uplink` ENDPOINT or `uplink_radio` RADIO")
    if by_air is None or by_air.is_recording:
        refuse_unused("it is for a live `uplink_radio`", rate=rate, duty_cycle=duty_cycle)
    requests = reading.load(path).requests
    total, answered = count or len(requests), 0

    def show(so_far: int) -> None:
        nonlocal answered
        answered = so_far
        view.poll()

    if by_air:
        require_gnu_radio()
        from fpbs_testbed.measurements.burst_load import send_bursts

        radio, profile = replace(by_air, keys=keys), Profile(sample_rate=sample_rate)
        with LiveView(lambda: [("sent", f"{answered:,} of {total:,}")]) as view:
            sent = send_bursts(radio, profile, requests, total, rate, duty_cycle, show)
        if as_json:
            print_json(sent)
        else:
            typer.echo(f"Sent {sent['sent']:,} requests in {sent['bursts']:,} bursts.")
        raise typer.Exit(1 if sent["sent"] < total else 0)
    assert uplink is not None
    with LiveView(lambda: [("answered", f"{answered:,} of {total:,}")]) as view:
        result = send_load(uplink, requests, total, connections, keys=keys, on_progress=show)
    rate = result.answers_per_second
    if result.unanswered:
        log.print(f"{result.unanswered:,} requests had no answer: check --uplink and --keys.")
    if as_json:
        counts = {"sent": result.sent, **result.answers, "unanswered": result.unanswered}
        print_json(counts | {"seconds": result.seconds, "answers_per_second": rate})
    else:
        words = ", ".join(f"{n:,} {what.replace('_', ' ')}" for what, n in result.answers.items())
        typer.echo(f"Sent {result.sent:,} requests: {words}. {rate:,.0f} answers a second.")
    raise typer.Exit(1 if result.unanswered or result.sent < total else 0)
