"""The options that set up the channel model."""

from dataclasses import fields
from typing import Annotated

import typer

from flowgraphs.channel.settings import PRESETS, ChannelSettings

_KEYS = ", ".join(setting.name for setting in fields(ChannelSettings))

Preset = Annotated[
    str, typer.Option("--preset", metavar="NAME", help=f"The channel: {', '.join(PRESETS)}.")
]
SnrDb = Annotated[
    float | None,
    typer.Option(
        "--snr-db",
        help="Mean signal power over noise power in the sampled band. Overrides the preset's.",
    ),
]
Impair = Annotated[
    list[str] | None,
    typer.Option(
        "--impair",
        metavar="KEY=VALUE",
        help="Change one setting of the channel, such as clock_ppm=20, dc_db=off or "
        f"echoes=1.5:-6,4:-10:90 (us:dB:degrees). Repeatable. Keys: {_KEYS}.",
    ),
]
