"""`fpbs modulator` transmits the slot frames of another program, and `fpbs keys` makes keys."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_testbed.cli.live_view import Status
from fpbs_testbed.cli.options import Json
from fpbs_testbed.cli.output import print_json, printable, say
from fpbs_testbed.cli.radio_options import with_radio

Feed = Annotated[
    str, typer.Option(metavar="ENDPOINT", help="Where to take frames, as in tcp://127.0.0.1:5557.")
]


@with_radio("tx")
def modulator(radio: RadioSettings, profile: Profile, feed: Feed, as_json: Json = False) -> None:
    """Transmit the slot frames that another program sends over ZMQ, until it ends the feed."""
    require_gnu_radio()
    from flowgraphs.blocks.slot_source import SlotSource
    from flowgraphs.modem.warm_up import warm_up
    from flowgraphs.radios.opening import open_sink
    from flowgraphs.sockets.link import Access
    from fpbs_testbed.cli.tx_air import Transmitter

    with ExitStack() as stack:
        # Bound before the radio opens, so that a bad endpoint costs no recording.
        access = Access(radio.allow_remote, radio.keys)
        source = SlotSource(profile, feed, live=radio.kind != "sigmf", access=access)
        warm_up(profile)
        sink = stack.enter_context(open_sink(radio, profile))
        air = Transmitter(profile, source, sink)
        shape = f"{profile.channels + 1} packets of {profile.packet_bytes} bytes"
        say(f"On air, taking frames of {shape} at {source.endpoint}")

        def dropped() -> str:
            return f"{source.malformed:,} malformed, {source.late:,} late"

        def status() -> Status:
            return [("slot", f"{source.slot:,}, cycle {source.cycle:,}"), ("dropped", dropped())]

        air.run(status, lambda: False)
    if as_json:
        print_json(air.summary())
    else:
        typer.echo(f"Sent {source.slots:,} slots, {source.fillers:,} of them fillers.")
        typer.echo(f"Messages dropped: {dropped()}.")
    raise typer.Exit(1 if sink.failure else 0)


def keys(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write the keys.")],
    as_json: Json = False,
) -> None:
    """Make the CURVE keys that let a station's sockets serve other machines."""
    from flowgraphs.sockets.keys import make_keys

    files = make_keys(folder)
    if as_json:
        print_json({"files": list(map(str, files))})
        return
    typer.echo(
        printable(
            f"Wrote {len(files)} files. Start the station with --keys {folder}\n"
            "Copy station.key and receiver.key_secret to a folder on each receiver, and give "
            "that as its --keys.\nKeep station.key_secret on the station alone."
        )
    )
