"""`fpbs bench`."""

import math
import platform
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from statistics import median
from typing import Annotated, Any

import typer

from flowgraphs.profile import Profile
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core import InputError
from fpbs_testbed.cli.options import Channels, Json
from fpbs_testbed.cli.output import log, print_json, results
from fpbs_testbed.cli.profile_options import ItemBytes, ModeName, SampleRate

# The stock receiver is so slow that even this share of the samples takes it longer.
_STOCK_SHARE = 0.06
_MAX_STREAM_SECONDS = 86_400
# A line is left out if a figure of it was not measured.
_FILE_LINES = (
    "tx: {tx_mbit:.1f} payload Mbit, {tx_msamples:.0f} MS; {tx_times_fft:.1f} times the FFTs' time",
    "rx, one channel: {rx_mbit:.1f} payload Mbit, {rx_msamples:.0f} MS; "
    "{rx_times_fft:.1f} times the FFTs' time",
    "rx, all channels: {rx_all_mbit:.1f} payload Mbit, {rx_all_msamples:.0f} MS",
    "rx, one channel at 3.6 dB: {rx_weak_msamples:.0f} MS, {rx_weak_share:.0%} of its speed",
    "the FFTs alone: {fft_msamples:.0f} MS",
    "with start-up: fpbs tx {tx_command_mbit:.1f} Mbit, fpbs rx {rx_command_msamples:.0f} MS",
    "liquid-dsp {version}: tx {liquid_tx_mbit:.1f} Mbit; "
    "rx {liquid_rx_mbit:.1f} Mbit, {liquid_rx_msamples:.1f} MS",
    "over liquid-dsp: tx {tx_over_liquid:.2f} in payload; rx {rx_over_liquid:.2f} in samples, "
    "and {rx_all_over_liquid:.2f} in payload with all channels",
    "the same with start-up: tx {tx_command_over_liquid:.2f}, rx {rx_command_over_liquid:.2f}",
)

Rounds = Annotated[
    int, typer.Option(min=0, help="Speeds are the medians of so many rounds; 0 leaves them out.")
]
UplinkRequests = Annotated[
    int,
    typer.Option(
        "--uplink-requests", min=0, max=10**6, help="Time the uplink on so many; 0 leaves it out."
    ),
]
ScheduleRequests = Annotated[
    int,
    typer.Option(
        "--schedule-requests", min=0, max=10**6, help="Time FPBS on so many; 0 leaves it out."
    ),
]
StreamSeconds = Annotated[
    float,
    typer.Option(
        "--stream",
        metavar="SECONDS",
        help="Also run fpbs tx and fpbs rx for so long, paced at --sample-rate, through zmq:.",
    ),
]


def bench(
    rounds: Rounds = 3,
    million_samples: Annotated[int, typer.Option(min=1, help="The size of a round.")] = 50,
    uplink: UplinkRequests = 50_000,
    schedule: ScheduleRequests = 300_000,
    stream: StreamSeconds = 0,
    sample_rate: SampleRate = 20e6,
    channels: Channels = Profile.channels,
    item_bytes: ItemBytes = Profile.item_bytes,
    mode: ModeName = Profile.mode,
    as_json: Json = False,
) -> None:
    """Measure speed beside liquid-dsp and stock OFDM, the signal's shape, FPBS and the uplink."""
    paced = Profile(channels, sample_rate, item_bytes, mode)
    if not (math.isfinite(stream) and 0 <= stream <= _MAX_STREAM_SECONDS):
        raise InputError(f"--stream is {stream:g}: give up to {_MAX_STREAM_SECONDS} seconds")
    require_gnu_radio()
    from gnuradio import gr

    from flowgraphs.modem.warm_up import warm_up
    from fpbs_testbed.measurements.file_speed import measure_files
    from fpbs_testbed.measurements.row_speed import measure_rows
    from fpbs_testbed.measurements.scheduling_speed import measure_scheduling
    from fpbs_testbed.measurements.stream import measure_stream
    from fpbs_testbed.measurements.uplink_rate import measure_uplink
    from fpbs_testbed.measurements.waveform import measure_waveform

    profile = replace(paced, sample_rate=Profile.sample_rate)
    report: dict[str, Any] = {"profile": asdict(profile), "interrupted": False}
    report["machine"] = f"{platform.machine()}, GNU Radio {gr.version()}"
    try:
        with log.status("Measuring") as status:
            warm_up(profile)
            report["waveform"] = measure_waveform(profile)
            if rounds:
                report["files"] = measure_files(profile, million_samples * 10**6, rounds)
                report["ms_per_cpu_second"] = _speeds(profile, rounds, million_samples * 10**6)
            if rounds and schedule:
                report["scheduling"] = measure_scheduling(schedule, rounds)
                report["rolling"] = measure_rows(profile)
            if uplink:
                report["uplink"] = asdict(measure_uplink(uplink))
            if stream:
                status.update(f"Streaming for {stream:g} s")
                report["stream"] = measure_stream(paced, stream)
    except KeyboardInterrupt:
        report["interrupted"] = True
    if as_json:
        print_json(report)
    else:
        results.print("\n".join(_lines(report)))
    faults = ("underruns", "fillers", "overflows", "packets_bad")
    if report["interrupted"] or any(report.get("stream", {}).get(fault) for fault in faults):
        raise typer.Exit(1)


def _speeds(profile: Profile, rounds: int, samples: int) -> dict[str, dict[str, float]]:
    """Ours and stock take turns, so that a change in the machine's pace falls on both."""
    from flowgraphs.stock_ofdm import stock_speeds
    from fpbs_testbed.measurements.speed import receiver_speed, transmitter_speed

    taken = [
        (
            transmitter_speed(profile, samples),
            receiver_speed(profile, samples),
            *stock_speeds(round(_STOCK_SHARE * samples)),
        )
        for _ in range(rounds)
    ]
    tx, rx, stock_tx, stock_rx = map(median, zip(*taken, strict=True))
    return {
        end: {"ours": ours, "stock": stock, "ratio": ours / stock}
        for end, ours, stock in (("tx", tx, stock_tx), ("rx", rx, stock_rx))
    }


def _file_lines(files: dict[str, Any]) -> Iterator[str]:
    yield f"Through a file of {files['slots']:,} slots, for each CPU-second:"
    for line in _FILE_LINES:
        with suppress(KeyError):
            yield "  " + line.format(**files["speeds"], **files["ratios"], version=files["liquid"])
    if not files["liquid"]:
        yield "  To compare with liquid-dsp, install 1.5 or later: Debian calls it libliquid1."


def _lines(report: dict[str, Any]) -> Iterator[str]:
    if files := report.get("files"):
        yield from _file_lines(files)
    for end, speed in report.get("ms_per_cpu_second", {}).items():
        yield (
            f"{end}: {speed['ours']:.1f} MS a CPU-second, "
            f"{speed['ratio']:.1f} times stock ofdm_{end} ({speed['stock']:.1f})"
        )
    for name, value in report.get("waveform", {}).items():
        yield f"{name}: {value:.2f}"
    if taken := report.get("scheduling"):
        yield (
            "FPBS: {requests:,} requests in {cpu_seconds:.2f} CPU-seconds, {ratio:.1f} times as "
            "long as splitting their lines and counting their items"
        ).format(**taken)
    if rows := report.get("rolling"):
        yield (
            f"rolling: {rows['seconds'] * 1e3:.2f} ms for a row with {rows['pending']:,} requests "
            f"pending, {rows['share_of_slot']:.0%} of a slot"
        )
    if rate := report.get("uplink"):
        yield (
            f"uplink: {rate['per_second']:,.0f} requests a second from {rate['connections']} "
            f"connections; {rate['per_cpu_second'] / rate['baseline_per_cpu_second']:.2f} times "
            "the rate of a socket that only acknowledges"
        )
    if run := report.get("stream"):
        yield (
            f"{run['seconds']:.0f} s at {run['sample_rate'] / 1e6:g} MS/s: "
            f"{run['underruns']} underruns, {run['fillers']} fillers, {run['overflows']} overflows"
        )
        yield f"  {run['packets_ok']:,} of {run['slots']:,} packets read, {run['packets_bad']} bad"
        for end in ("tx", "rx"):
            yield (
                "  {end}: {cores:.2f} cores; {early_mb:.0f} MB early, {late_mb:.0f} MB late, "
                "{peak_mb:.0f} MB at most"
            ).format(end=end, **run[end])
