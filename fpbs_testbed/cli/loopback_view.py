"""A loopback's summary, in words."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile
from fpbs_core.simulation.scenario import Scenario
from fpbs_testbed.cli.output import with_flags

Summary = Mapping[str, Any]


def result_lines(
    summary: Summary,
    scenario: Scenario,
    profile: Profile,
    sites: Sequence[ChannelSettings],
    out: Path | None,
) -> Iterator[str]:
    yield ""
    yield from _what_ran(summary, scenario, profile, sites[0])
    yield ""
    verdict = (
        f"{summary['corrupt']:,} items were wrong" if summary["corrupt"] else "no byte was wrong"
    )
    served = f"{summary['completed']:,} of {summary['requests']:,}"
    yield f"{served} clients got all their items; {verdict}."
    if summary["completed"] < summary["requests"]:
        cure = "Raise the SNR" if _has_noise(summary) else "Lower --loss-rate"
        if not scenario.is_rolling:
            cure += ", or --max-cycles" if _has_noise(summary) else ", or raise --max-cycles"
        yield "The run was interrupted." if summary["interrupted"] else f"{cure}."
    yield ""
    yield from _times(summary, scenario)
    yield from (f"Caveat: {caveat}" for caveat in summary["caveats"])
    yield ""
    if cells := summary.get("cells_by_mode"):
        yield f"Cells sent: {', '.join(f'{count:,} in {mode}' for mode, count in cells.items())}."
    if not _is_the_model(summary):
        link = "in white noise at the sites' SNRs" if cells else "with nothing lost between them"
        yield (
            f"{summary['equal_to_model']:,} clients took exactly as long as in the slot model, "
            f"which runs the same station\nand clients {link}."
        )
    yield f"A client re-tuned {summary['switches']:.1f} times on average."
    if again := summary.get("asked_again"):
        why = "to report an SNR or a loss" if cells else "for missing items"
        yield f"{again:,} of {summary['requests']:,} clients had to ask again {why}."
    if bursts := summary.get("uplink"):
        yield (
            f"The station decoded {bursts['bursts_decoded']:,} of {bursts['bursts_sent']:,} "
            f"bursts. {bursts['retries']:,} requests were sent again for want of an answer."
        )
    if summary["sites"]:
        yield ""
        yield from _site_table(summary["sites"])
    for number, site in enumerate(summary.get("model_sites", ()), 1):
        mean = site["access_slots"]["mean"]
        took = "" if mean is None else f", in {mean:.2f} slots on average"
        yield f"Site {number} served {site['completed']:,} of {site['requests']:,}{took}."
    if out:
        yield f"\nSaved in {out}. To draw it: fpbs report {out}"


def _is_the_model(summary: Summary) -> bool:
    return not _has_noise(summary) and not summary["loss_rate"]


def _has_noise(summary: Summary) -> bool:
    return bool(summary["sites"] or summary.get("model_sites"))


def _what_ran(
    summary: Summary, scenario: Scenario, profile: Profile, channel: ChannelSettings
) -> Iterator[str]:
    if scenario.is_rolling:
        schedule = "one slot at a time"
    elif scenario.online:
        schedule = f"{summary['cycles']:,} cycles, each for a batch of the requests"
    else:
        schedule = f"one cycle of {summary['cycle_length']:,} slots"
    yield (
        f"Station  {scenario.scheduling.scheduler} scheduled {schedule}, "
        f"on {profile.channels} channels and an index."
    )
    if summary["sites"]:
        yield (
            f"Signal   OFDM, {profile.mode}, {profile.sample_rate / 1e6:g} MS/s. A slot carries "
            f"{profile.item_bytes} bytes a channel in {profile.slot_seconds * 1e3:.3g} ms."
        )
        yield f"Channel  {_impairments(channel)}. The receivers are told none of it."
    elif sites := summary.get("model_sites"):
        levels = ", ".join(f"{site['set_snr_db']:g}" for site in sites)
        more = f", and {summary['loss_rate']:.1%} more lost" if summary["loss_rate"] else ""
        yield f"Channel  The slot model, with the modem's losses at {levels} dB{more}."
    else:
        yield f"Channel  The slot model, with {summary['loss_rate']:.1%} of packets lost."
    deaf = "1 slot" if profile.switch_delay == 1 else f"{profile.switch_delay} slots"
    yield f"Clients  One tuner each, deaf for {deaf} at every change of channel."


def _impairments(channel: ChannelSettings) -> str:
    plain = vars(ChannelSettings())
    changed = {name: value for name, value in vars(channel).items() if value != plain[name]}
    words = (
        f"{name} {len(value) if name == 'echoes' else value:g}" for name, value in changed.items()
    )
    return ", ".join(words) or "Perfect"


def _times(summary: Summary, scenario: Scenario) -> Iterator[str]:
    own = (
        "over the air"
        if summary["sites"]
        else "slot model"
        if _is_the_model(summary)
        else "this run"
    )
    rows = {own: summary["access_slots"]}
    if scenario.online:
        yield "Latency, in slots from sending the request to its last item:"
        shares = summary["latency_slots"]
        if "uplink" in shares:
            rows["  on the uplink"] = shares["uplink"]
        if scenario.online.station_delay:
            rows["  the station's delay"] = shares["station_delay"]
        if not scenario.is_rolling:
            rows["  in the buffer"] = shares["buffer_wait"]
            rows["  until its cycle"] = shares["cycle_wait"]
            rows["  retrieval"] = shares["retrieval"]
    else:
        begin = "the start of the cycle" if scenario.waits_for_start else "tuning in at random"
        yield f"Access time, in slots from {begin} to a client's last item:"
    rows["slot model"] = summary["model_access_slots"]
    if not scenario.online and scenario.best_access_slots:
        rows["best route, knowing all"] = summary["best_access_slots"]
    rows["awake (tuning time)"] = summary["tuning_slots"]
    yield f"{'':26}{'mean':>9}{'p50':>7}{'p95':>7}{'max':>7}{'mean, s':>10}"
    for name, times in rows.items():
        if times["mean"] is None:
            yield f"  {name:24}{'-':>9}"
            continue
        tails = "".join(f"{times[key]:7}" for key in ("p50", "p95", "max"))
        seconds = times["mean"] * summary["slot_seconds"]
        yield f"  {name:24}{times['mean']:9.2f}{tails}{seconds:10.3f}"


def _site_table(sites: Sequence[Summary]) -> Iterator[str]:
    yield "Site  SNR set  measured   packets  lost at sync/header/payload   served  mean slots"
    for number, site in enumerate(sites, 1):
        levels = (site["set_snr_db"], site["snr_db"])
        asked, found = ("-" if level is None else f"{level:.1f} dB" for level in levels)
        lost = "/".join(map(str, site["lost_at"].values()))
        mean = site["access_slots"]["mean"]
        yield (
            f"{number:4}{asked:>9}{found:>10}{site['packets_ok'] + site['packets_bad']:10,}"
            f"{lost:>29}{site['completed']:9,}{'-' if mean is None else f'{mean:.2f}':>12}"
        )
        yield from (with_flags(f"      {note}") for note in site["notes"])
        if site["diagnosis"]:
            yield with_flags(f"      No lock: {site['diagnosis']}")
