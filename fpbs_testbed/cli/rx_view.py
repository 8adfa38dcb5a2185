"""A receiver's state and summary, in words."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from flowgraphs.profile import channel_name
from fpbs_testbed.cli.live_view import Status, percentiles
from rx_app.clients import Clients

Summary = Mapping[str, Any]

_LISTED = 10
_USUAL_SEARCH_SLOTS = 3
_PREVIEW_CHARACTERS = 60


def clients_status(clients: Clients, slot_seconds: float) -> Status:
    with clients.lock:
        waiting = list(clients.waiting.values())
        channels = [client.tuner.hears(clients.log.tick + 1) for client in waiting]
        parts = sum(client.reassembler.parts_missing() for client in waiting)
        times = [outcome.access_slots or 0 for outcome in clients.finished.values()]
    places = Counter("switching" if c is None else channel_name(c) for c in channels)
    counted = (f"{place} ({count:,})" for place, count in sorted(places.items()))
    return [
        ("tuner", ", ".join(counted if len(clients.all) > 1 else places) or "off"),
        ("requests", f"{len(times):,} of {len(clients.all):,} complete, {parts:,} parts to come"),
        ("access time", percentiles(times, slot_seconds)),
    ]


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


def caveat_lines(summary: Summary) -> Iterator[str]:
    """What a reader must know before quoting the times."""
    if not summary["completed"]:
        return
    if unfinished := summary["requests"] - summary["completed"]:
        yield f"The times leave out the unfinished requests: {unfinished:,}."
    if (searched := summary["search_slots"]) > _USUAL_SEARCH_SLOTS:
        yield f"The access time includes {searched:,} slots before the first good packet."
    if setbacks := summary["setbacks"]:
        yield (
            f"The station restarted or paused before slot {setbacks[0]['slot']:,}, and slots are "
            "counted on from there."
        )
    if silent := summary["radio"].get("silent_seconds"):
        yield f"The times leave out {silent:.1f} s in which the station sent no samples."


def link_lines(summary: Summary) -> Iterator[str]:
    lost = ", ".join(f"{count:,} at {stage}" for stage, count in summary["lost_at"].items())
    yield f"Packets: {summary['packets_ok']:,} good, {summary['packets_bad']:,} lost ({lost})."
    if summary["snr_db"] is not None:
        yield (
            f"SNR {summary['snr_db']:.1f} dB, EVM {summary['evm']:.1%}, "
            f"carrier offset {round(summary['carrier_offset_hz']):+,} Hz."
        )


def shortfall_lines(summary: Summary) -> Iterator[str]:
    if missing := summary["missing"]:
        names = ", ".join(missing[:_LISTED]) + " ..." * (len(missing) > _LISTED)
        ending = "the station refused" if summary["ending"] == "done" else summary["ending"]
        yield f"Still missing: {names}. The run ended because {ending}"
        if malformed := summary["malformed_packets"]:
            yield f"{malformed:,} good packets were of an unknown format: is the station newer?"
        if summary.get("answers") == 0:
            yield "The uplink never answered: check --uplink and --keys against the station's."
    for number, why in list(summary.get("refused", {}).items())[:_LISTED]:
        yield f"Request {number} was refused: {why}"
