"""A receiver's summary, in words."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fpbs_core.client.client import Delivery
from fpbs_testbed.cli.output import with_flags

Summary = Mapping[str, Any]

_LISTED = 10
_PREVIEW_CHARACTERS = 60


def result_lines(
    summary: Summary, items: Iterable[Delivery] | None, fell_short: bool
) -> Iterator[str]:
    """`items` are those of a single request. A run that `fell_short` has given its diagnosis."""
    if items is not None:
        yield from (item_line(*item) for item in items)
    elif "requests" in summary:
        yield f"{summary['completed']:,} of {summary['requests']:,} requests are complete."
    yield from time_lines(summary)
    yield from (f"Caveat: {with_flags(caveat)}" for caveat in summary["caveats"])
    yield from link_lines(summary)
    yield from map(with_flags, summary["notes"])
    if summary["diagnosis"] and not fell_short:
        yield with_flags(f"The signal was lost, and not found again: {summary['diagnosis']}")


def item_line(name: str, data: bytes, slot: int, channel: int) -> str:
    text = data[:_PREVIEW_CHARACTERS].decode(errors="replace").strip()
    is_text = text and text.isprintable() and "\ufffd" not in text[:-1]
    preview = f": {text}{'...' * (len(data) > _PREVIEW_CHARACTERS)}" if is_text else ""
    return f"{name}: {len(data):,} bytes, slot {slot:,}, channel {channel}{preview}"


def time_lines(summary: Summary) -> Iterator[str]:
    for title, key in ("Access time", "access"), ("Latency from the request", "latency"):
        slots, seconds = summary.get(f"{key}_slots"), summary.get(f"{key}_seconds", 0)
        if isinstance(slots, int):
            yield f"{title}: {slots:,} slots, {seconds:.3f} s."
        elif slots and slots["mean"]:
            tails = ", ".join(f"{name} {slots[name]:,}" for name in ("p50", "p95", "max"))
            yield f"{title}: mean {slots['mean']:.2f} slots, {seconds['mean']:.3f} s; {tails}."
            if interval := slots.get("ci95"):
                yield "The mean's 95% interval is {:.2f} to {:.2f} slots.".format(*interval)
    if tuning := summary.get("tuning_slots"):
        if isinstance(tuning, int):
            yield f"Tuning time: awake for {tuning:,} of those slots."
        elif tuning["mean"]:
            yield f"Tuning time: awake for {tuning['mean']:.2f} slots on average."
    if summary.get("cold_start_slots") and summary["completed"]:
        yield (
            "These clients share the receiver's lock. A cold receiver would add about "
            f"{summary['cold_start_slots']:,} slots, going by this one's own search."
        )


def link_lines(summary: Summary) -> Iterator[str]:
    lost = ", ".join(f"{count:,} at {stage}" for stage, count in summary["lost_at"].items())
    yield f"Packets: {summary['packets_ok']:,} good, {summary['packets_bad']:,} lost ({lost})."
    if summary["snr_db"] is not None:
        yield (
            f"SNR {summary['snr_db']:.1f} dB, EVM {summary['evm']:.1%}, "
            f"carrier offset {round(summary['carrier_offset_hz']):+,} Hz."
        )


def shortfall_lines(summary: Summary) -> Iterator[str]:
    """How the run fell short, if it did."""
    lines = list(_of_fetch(summary) if "missing" in summary else _of_monitor(summary))
    yield from lines
    if lines and summary["diagnosis"]:
        yield f"No lock: {summary['diagnosis']}"


def _of_monitor(summary: Summary) -> Iterator[str]:
    if failure := summary["radio"]["failure"]:
        yield failure
    elif not summary["packets_ok"]:
        yield f"No packet was good; {summary['ending']}."


def _of_fetch(summary: Summary) -> Iterator[str]:
    if missing := summary["missing"]:
        names = ", ".join(missing[:_LISTED]) + " ..." * (len(missing) > _LISTED)
        ending = "the station refused" if summary["ending"] == "done" else summary["ending"]
        yield f"Still missing: {names}. The run ended because {ending}"
        if malformed := summary["malformed_packets"]:
            yield f"{malformed:,} good packets were of an unknown format: is the station newer?"
        if summary.get("answers") == 0 and "uplink_radio" in summary:
            yield (
                f"No answer came to {summary['uplink_radio']['bursts']:,} bursts: check "
                "--uplink-radio, --uplink-frequency and --uplink-gain at both ends."
            )
        elif summary.get("answers") == 0:
            yield "The uplink never answered: check --uplink and --keys against the station's."
    for number, why in list(summary.get("refused", {}).items())[:_LISTED]:
        yield f"Request {number} was refused: {why}"
