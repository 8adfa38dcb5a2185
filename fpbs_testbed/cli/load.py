"""`fpbs load`: many requests from many connections, to see what a station does under load."""

from pathlib import Path
from typing import Annotated

import typer

from fpbs_testbed.cli.live_view import LiveView
from fpbs_testbed.cli.options import Json
from fpbs_testbed.cli.output import log, print_json
from fpbs_testbed.cli.scheduling_options import RequestsFile
from fpbs_testbed.cli.trace_options import (
    Columns,
    Encoding,
    InputForm,
    SessionGap,
    SkipLines,
    load_requests,
)


def load(
    path: RequestsFile,
    uplink: Annotated[str, typer.Option(metavar="ENDPOINT", help="Your station's uplink.")],
    count: Annotated[
        int | None, typer.Option(min=1, help="Requests to send. Default: each of the file's once.")
    ] = None,
    connections: Annotated[int, typer.Option(help="Connections to send them over.")] = 200,
    keys: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="CURVE keys, from fpbs keys.")
    ] = None,
    form: InputForm = None,
    columns: Columns = None,
    skip_lines: SkipLines = None,
    encoding: Encoding = None,
    session_gap: SessionGap = None,
    as_json: Json = False,
) -> None:
    """Send requests up a station's uplink as fast as it answers, and count the answers."""
    from fpbs_testbed.measurements.load import send_load

    requests = load_requests(path, form, columns, skip_lines, encoding, session_gap).requests
    total, answered = count or len(requests), 0

    def show(so_far: int) -> None:
        nonlocal answered
        answered = so_far
        view.poll()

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
