"""`--dashboard`, which `fpbs tx`, `fpbs rx` and `fpbs loopback` share."""

from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from fpbs_testbed.dashboard.api import Dashboard

DashboardPort = Annotated[
    int | None,
    typer.Option(
        "--dashboard",
        metavar="PORT",
        help="Show the run at http://127.0.0.1:PORT/, with /metrics. 0 takes any free port.",
    ),
]


def serving(port: int | None) -> "AbstractContextManager[Dashboard | None]":
    """Enter it before a radio is opened, so that a port in use costs no recording."""
    if port is None:
        return nullcontext()
    # Other commands start sooner without the web server.
    from fpbs_testbed.dashboard.api import Dashboard

    return Dashboard(port)
