"""`fpbs rx --monitor uplink`."""

from contextlib import closing

import typer

from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_testbed.cli.live_view import LiveView
from fpbs_testbed.cli.output import print_json, say


def monitor_uplink(
    radio: RadioSettings,
    profile: Profile,
    channel: ChannelSettings | None,
    seed: int,
    timeout: float | None,
    as_json: bool,
) -> None:
    require_gnu_radio()
    from rx_app.uplink_monitor import UplinkMonitor

    with (
        closing(UplinkMonitor(radio, profile, channel, seed)) as monitor,
        LiveView(monitor.status) as view,
    ):
        summary = monitor.run(timeout, view.poll)
    if not summary["requests_ok"]:
        say("No request was heard: check that a terminal sends, `frequency` and `sample_rate`.")
    if as_json:
        print_json(summary)
    else:
        typer.echo("\n".join(f"{name.capitalize()}: {text}." for name, text in monitor.status()))
    raise typer.Exit(0 if summary["requests_ok"] and not summary["radio"]["failure"] else 1)
