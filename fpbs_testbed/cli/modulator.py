"""`fpbs modulator` transmits the slot frames of another program, and `fpbs keys` makes keys."""

from pathlib import Path
from typing import Annotated

import typer

import tx_app
from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from fpbs_testbed.cli.on_air import show_on_air
from fpbs_testbed.cli.options import Json
from fpbs_testbed.cli.output import print_json, printable
from fpbs_testbed.cli.radio_options import with_radio

Feed = Annotated[
    str, typer.Option(metavar="ENDPOINT", help="Where to take frames, as in tcp://127.0.0.1:5557.")
]


@with_radio("tx")
def modulator(radio: RadioSettings, profile: Profile, feed: Feed, as_json: Json = False) -> None:
    """Transmit the slot frames that another program sends over ZMQ, until it ends the feed."""
    summary = show_on_air(tx_app.Station(radio, profile=profile, feed=feed))
    if as_json:
        print_json(summary)
    else:
        fillers, late, malformed = summary["feed"].values()
        typer.echo(f"Sent {summary['slots']:,} slots, {fillers:,} of them fillers.")
        typer.echo(f"Messages dropped: {malformed:,} malformed, {late:,} late.")
    raise typer.Exit(1 if summary["radio"]["failure"] else 0)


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
