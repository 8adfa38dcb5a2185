"""`fpbs linktest --uplink air`."""

import math
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer
from rich.table import Table

from flowgraphs.profile import Profile
from fpbs_core import InputError, Trace, generate_requests
from fpbs_testbed.cli.output import log, print_json, results

_RATES = "250,500,1000,1500,2000,2500,3500,5000"
_MAX_RATE = 1e6


def show_throughput(
    profile: Profile,
    trace: Trace | None,
    rates: str | None,
    snrs_db: list[float] | None,
    total: int,
    plot: Path | None,
    seed: int,
    as_json: bool,
) -> None:
    from fpbs_testbed.measurements.throughput import Terminals, measure_load

    if snrs_db and math.inf in snrs_db:
        raise InputError("the uplink's `snr_db` cannot be off: give a range, as in 10,20")
    terminals = Terminals((min(snrs_db), max(snrs_db))) if snrs_db else Terminals()
    loads = [_parse_rate(part) for part in (rates or _RATES).split(",")]
    requests = trace.requests if trace else generate_requests()
    points: list[dict[str, Any]] = []
    with log.status("Measuring") as status, suppress(KeyboardInterrupt):
        for rate in loads:
            status.update(f"{rate:,g} requests a second")
            point = measure_load(requests, rate, total, terminals, profile.sample_rate, seed)
            points.append(point.as_json())
    interrupted = len(points) < len(loads)
    if as_json:
        plan = {"sample_rate": profile.sample_rate, "requests": total, "seed": seed}
        print_json(plan | asdict(terminals) | {"points": points, "interrupted": interrupted})
    else:
        _show(points)
    if plot and points:
        from fpbs_testbed.report.figures.throughput_plot import plot_throughput

        low, high = terminals.snr_db
        plot_throughput(plot, points, f"First tries, from terminals at {low:g} to {high:g} dB SNR")
    if interrupted or any(point["with_cancellation"]["wrong"] for point in points):
        raise typer.Exit(1)


def show_false_requests(profile: Profile, seconds: float, seed: int, as_json: bool) -> None:
    from fpbs_testbed.measurements.throughput import listen_to_no_one

    with log.status("Listening") as status:
        heard = listen_to_no_one(
            profile, seconds, seed, lambda so_far: status.update(f"{so_far:.0f} s")
        )
    if as_json:
        print_json(heard)
    else:
        results.print(
            f"In {heard['seconds']:,.0f} s of noise, tones and the downlink: "
            f"{heard['detected']:,} false preambles, and {heard['decoded']:,} false bursts."
        )
    raise typer.Exit(1 if heard["decoded"] or heard["seconds"] < seconds else 0)


def _parse_rate(text: str) -> float:
    with suppress(ValueError):
        if 1 <= float(text) <= _MAX_RATE:
            return float(text)
    raise InputError(
        f"`rates` has {text!r}: give numbers from 1 to {_MAX_RATE:,.0f}, as in 500,1500"
    )


def _show(points: list[dict[str, Any]]) -> None:
    table = Table(box=None, pad_edge=False, padding=(0, 2, 0, 0))
    for heading in "A second", "Load", "Heard", "No cancelling", "Slotted", "Unslotted", "CPU":
        table.add_column(heading, justify="right")
    for point in points:
        ours, plain = point["with_cancellation"], point["without_cancellation"]
        shares = ours["heard"], plain["heard"], point["slotted_aloha"], point["unslotted_aloha"]
        cells = (f"{share:.1%}" for share in (*shares, ours["cpu_share"]))
        table.add_row(f"{point['rate']:,g}", f"{point['offered_load']:.2f}", *cells)
    results.print(table)
    results.print(
        "The share of requests heard at the first try. Slotted and Unslotted are ALOHA's formulas "
        "at that load. CPU is the share of one core that the detector takes in real time."
    )
