"""`fpbs linktest`."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from flowgraphs.channel.parsing import channel_settings
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core import InputError
from fpbs_core.errors import refuse_unused
from fpbs_testbed.cli.channel_options import Impair, Preset
from fpbs_testbed.cli.linktest_uplink import show_false_requests, show_throughput
from fpbs_testbed.cli.linktest_view import show_linktest
from fpbs_testbed.cli.options import Channels, Json, Seed
from fpbs_testbed.cli.output import log, print_json
from fpbs_testbed.cli.profile_options import ItemBytes, ModeName, SampleRate
from fpbs_testbed.cli.trace_options import DETECTED, Reading, with_reading
from fpbs_testbed.measurements.rates import Curve, StoppingRule, crossing_db, ebn0_over_snr_db

_LEVEL_RANGE_DB = (-50, 150)

Snrs = Annotated[
    str | None,
    typer.Option(
        "--snr-db",
        metavar="LIST",
        help="Signal over noise in the sampled band, as 5,10,15; off for no noise. Without this "
        "or --ebn0-db: the channel's own SNR, or if it has none, the whole waterfall.",
    ),
]
Ebn0s = Annotated[
    str | None, typer.Option("--ebn0-db", metavar="LIST", help="The same, as all-in Eb/N0.")
]


@with_reading
def linktest(
    snr_db: Snrs = None,
    ebn0_db: Ebn0s = None,
    preset: Preset = "clean",
    impair: Impair = None,
    packets: Annotated[
        int, typer.Option(min=1, help="The most packets at one level, over all channels.")
    ] = StoppingRule.packets,
    errors: Annotated[
        int, typer.Option(min=1, help="Go on to the next level once so many are lost.")
    ] = StoppingRule.errors,
    burst_slots: Annotated[
        int, typer.Option(min=1, help="Receivers start afresh after so many slots.")
    ] = StoppingRule.burst_slots,
    random_chunks: Annotated[
        bool, typer.Option("--random-chunks", help="Hand over samples in pieces of random sizes.")
    ] = False,
    baselines: Annotated[
        bool, typer.Option("--baselines", help="Add stock GNU Radio and the code's ideal curves.")
    ] = False,
    lock_trials: Annotated[
        int, typer.Option(min=0, help="Also time the lock so many times, at the last level.")
    ] = 0,
    plot: Annotated[Path | None, typer.Option(help="Draw the curves: .svg, .pdf or .png.")] = None,
    uplink: Annotated[
        str | None,
        typer.Option(
            metavar="air",
            help="Measure the uplink instead: requests heard against requests offered. "
            "--packets counts requests, and --snr-db gives the terminals' range (10,20).",
        ),
    ] = None,
    requests: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The uplink's requests. Default: as fpbs workload's."),
    ] = None,
    rates: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="The uplink's requests a second, as 500,1500."),
    ] = None,
    reading: Reading = DETECTED,
    idle_seconds: Annotated[
        int | None,
        typer.Option(min=1, help="Send nothing on the uplink for so long, and count false bursts."),
    ] = None,
    channels: Channels = Profile.channels,
    sample_rate: SampleRate = Profile.sample_rate,
    item_bytes: ItemBytes = Profile.item_bytes,
    mode: ModeName = Profile.mode,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Measure packet errors against noise, through the real flowgraphs."""
    from fpbs_testbed.report.figures.schedule_plot import check_plot_path

    profile = Profile(channels, sample_rate, item_bytes, mode)
    channel = channel_settings(preset, None, impair)
    snrs_db = _levels(snr_db, ebn0_db, profile, channel)
    rule = StoppingRule(packets, errors, burst_slots, random_chunks)
    if plot:
        check_plot_path(plot)
    if uplink is not None:
        if uplink != "air":
            raise InputError(f"`uplink` is {uplink!r}: only air can be measured here")
        downlink_only = {"impair": impair, "ebn0_db": ebn0_db, "lock_trials": lock_trials}
        downlink_only |= {"baselines": baselines, "random_chunks": random_chunks}
        downlink_only["preset"] = preset != "clean"
        refuse_unused("it is for the downlink", **{k: v or None for k, v in downlink_only.items()})
        if idle_seconds:
            refuse_unused(
                "nothing is sent", requests=requests, rates=rates, plot=plot, snr_db=snr_db
            )
            show_false_requests(profile, idle_seconds, seed, as_json)
        else:
            trace = reading.load(requests) if requests else None
            show_throughput(profile, trace, rates, snrs_db, packets, plot, seed, as_json)
        return
    refuse_unused(
        "it is for `uplink` air", requests=requests, rates=rates, idle_seconds=idle_seconds
    )
    require_gnu_radio()
    report: dict[str, Any] = {"profile": asdict(profile), "channel": asdict(channel), "seed": seed}
    report |= {"plan": asdict(rule), "points": [], "baselines": {}, "interrupted": False}
    curves: dict[str, Curve] = {}
    try:
        _measure(report, curves, profile, channel, snrs_db, rule, baselines, lock_trials)
    except KeyboardInterrupt:
        report["interrupted"] = True
    report["one_percent_ebn0_db"] = {name: crossing_db(curve) for name, curve in curves.items()}
    (print_json if as_json else show_linktest)(report)
    if plot:
        from fpbs_testbed.measurements.curves import LABELS
        from fpbs_testbed.report.figures.link_plot import plot_link

        title = f"{profile.mode}, {item_bytes}-byte items, {preset} channel with noise"
        plot_link(plot, {LABELS[name]: curve for name, curve in curves.items()}, title)
    if report["interrupted"] or any(point["wrong"] for point in report["points"]):
        raise typer.Exit(1)


def _measure(
    report: dict[str, Any],
    curves: dict[str, Curve],
    profile: Profile,
    channel: ChannelSettings,
    snrs_db: list[float] | None,
    rule: StoppingRule,
    baselines: bool,
    lock_trials: int,
) -> None:
    """Fill in `report` and `curves` as the results come, so that Ctrl-C keeps them."""
    from fpbs_testbed.measurements.curves import baseline_curves
    from fpbs_testbed.measurements.lock import lock_summary
    from fpbs_testbed.measurements.sweep import sweep_link

    seed, points = report["seed"], report["points"]
    with log.status("Measuring") as status:

        def show_progress(sent: int) -> None:
            status.update(f"Level {len(points) + 1}: {sent:,} packets")

        for point in sweep_link(profile, channel, snrs_db, rule, seed, show_progress):
            points.append(point.as_json())
            if point.ebn0_db is not None:
                curves["ours"] = [*curves.get("ours", ()), (point.ebn0_db, point.result.total)]
        if lock_trials:
            status.update("Timing the lock")
            last = replace(channel, snr_db=points[-1]["snr_db"])
            report["lock_slots"] = lock_summary(profile, last, lock_trials, seed)
        for name, curve in baseline_curves(profile, rule, seed, status.update) if baselines else ():
            curves[name] = curve
            report["baselines"][name] = [{"ebn0_db": x, **rate.as_json()} for x, rate in curve]


def _levels(
    snr_db: str | None, ebn0_db: str | None, profile: Profile, channel: ChannelSettings
) -> list[float] | None:
    if snr_db is not None and ebn0_db is not None:
        raise InputError("--snr-db and --ebn0-db both set the noise: leave one of them out")
    if snr_db is not None:
        return _parse_levels("--snr-db", snr_db)
    if ebn0_db is not None:
        return [level - ebn0_over_snr_db(profile) for level in _parse_levels("--ebn0-db", ebn0_db)]
    return None if channel.snr_db is None else [channel.snr_db]


def _parse_levels(option: str, text: str) -> list[float]:
    levels = []
    low, high = _LEVEL_RANGE_DB
    for part in map(str.strip, text.split(",")):
        try:
            level = math.inf if part.lower() == "off" else float(part)
        except ValueError:
            level = math.nan
        if not (low <= level <= high or level == math.inf):
            raise InputError(
                f"{option} has {part!r}: give numbers from {low} to {high}, or off, between commas"
            )
        levels.append(level)
    return levels
