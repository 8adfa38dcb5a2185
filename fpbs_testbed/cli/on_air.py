"""Keeps a station on air for `fpbs tx` and `fpbs modulator`, with its status on show."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from fpbs_testbed.cli.live_view import LiveView

if TYPE_CHECKING:
    from tx_app.station import Station


def show_on_air(station: "Station") -> dict[str, Any]:
    """Until it ends, or is interrupted. Returns its summary."""
    with suppress(KeyboardInterrupt), station, LiveView(station.status) as view:
        station.wait(view.poll)
    return station.summary()
