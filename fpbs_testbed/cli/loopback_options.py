"""The options of `fpbs loopback` alone: its sites, and when its requests arrive."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

import typer

from flowgraphs.channel.parsing import channel_settings
from flowgraphs.channel.settings import PRESETS, ChannelSettings
from flowgraphs.profile import Profile
from fpbs_core.errors import InputError, refuse_unused
from fpbs_core.simulation.arrivals import DEFAULT_BURST, DEFAULT_RATE
from fpbs_testbed.loopback.summary import MAX_SITES

_SITE_SPREAD_DB = 15.0
_DEFAULT_SNR_DB = 20.0
_DEFAULT_DELAY_SAMPLES = 1234.5
_DEFAULT_OFFSET_SHARE = 1.3e-3  # of the sample rate: two thirds of a subcarrier at six channels

Preset = Annotated[
    str | None,
    typer.Option(
        "--preset",
        metavar="NAME",
        help=f"The channel: {', '.join(PRESETS)}. Default: noise at {_DEFAULT_SNR_DB:g} dB, "
        "a carrier offset and a delay.",
    ),
]
Sites = Annotated[
    str | None,
    typer.Option(
        "--sites",
        metavar="N|DB,DB,...",
        help="Deal the clients round several sites: at these SNRs, or N of them from the "
        f"channel's SNR down to {_SITE_SPREAD_DB:g} dB below it.",
    ),
]
Arrivals = Annotated[
    str | None,
    typer.Option(
        "--arrivals",
        metavar="poisson|bursty|trace",
        help="Run online: requests arrive at random, in bursts, or at the file's timestamps.",
    ),
]
Rate = Annotated[
    float | None,
    typer.Option(
        "--rate",
        help=f"Online: mean requests a second. Default: {DEFAULT_RATE:g}, or a trace's own.",
    ),
]
Burst = Annotated[
    float | None,
    typer.Option("--burst", help=f"Mean requests in a burst. Default: {DEFAULT_BURST:g}."),
]
PlanningSlots = Annotated[
    int | None,
    typer.Option(help="Online: slots that the scheduler takes for each batch. Default: 1."),
]
MaxCycles = Annotated[
    int | None,
    typer.Option(
        min=1,
        help="Give up after this many cycles. Default: ten more than the best routes need, "
        "and online 100 for each request.",
    ),
]
ModelOnly = Annotated[
    bool,
    typer.Option(
        "--model-only",
        help="Run the slot model alone, which needs no GNU Radio. "
        "With --snr-db or --sites, it loses packets as the modem does in white noise.",
    ),
]
LossRate = Annotated[
    float | None, typer.Option(help="With --model-only: the share of packets that are lost.")
]
Realtime = Annotated[bool, typer.Option("--realtime", help="Run no faster than a radio would.")]
Pace = Annotated[
    float | None,
    typer.Option(
        metavar="SLOTS", help="Run at most this many slots a second, as in 2 for a class to follow."
    ),
]


def site_settings(
    profile: Profile,
    preset: str | None,
    snr_db: float | None,
    impair: Sequence[str] | None,
    sites: str | None,
) -> list[ChannelSettings]:
    changes = list(impair or ())
    if preset is None:
        offset_hz = profile.sample_rate * _DEFAULT_OFFSET_SHARE
        defaults = [f"delay_samples={_DEFAULT_DELAY_SAMPLES}", f"carrier_offset_hz={offset_hz:g}"]
        changes = defaults + [f"snr_db={_DEFAULT_SNR_DB}"] * (snr_db is None) + changes
    channel = channel_settings(preset or "clean", snr_db, changes)
    if sites is None:
        return [channel]
    return [replace(channel, snr_db=level) for level in _site_snrs(sites, channel.snr_db, snr_db)]


def _site_snrs(sites: str, top_db: float | None, given_db: float | None) -> list[float]:
    try:
        numbers = [float(part) for part in sites.split(",")]
    except ValueError:
        numbers = [math.nan]
    count = numbers[0] if len(numbers) == 1 else len(numbers)
    if count not in range(1, MAX_SITES + 1):
        raise InputError(
            f"--sites is {sites!r}: give a count up to {MAX_SITES}, or as many SNRs, as in 30,10,5"
        )
    if len(numbers) > 1:
        refuse_unused("--sites lists the SNRs, so leave it out", snr_db=given_db)
        return numbers
    top = _DEFAULT_SNR_DB if top_db is None else top_db
    return [top - _SITE_SPREAD_DB * site / max(count - 1, 1) for site in range(int(count))]
