"""`fpbs profile`."""

from dataclasses import asdict

from rich.table import Table

from flowgraphs.profile import CARRIERS, Profile, channel_name
from fpbs_testbed.cli.options import Channels, Json, SwitchDelay
from fpbs_testbed.cli.output import print_json, results
from fpbs_testbed.cli.profile_options import ItemBytes, ModeName, SampleRate

_DERIVED = (
    "fft_size",
    "subcarrier_hz",
    "prefix_samples",
    "taper_samples",
    "symbol_samples",
    "slot_symbols",
    "slot_samples",
    "slot_seconds",
    "packet_bytes",
    "payload_bits_per_sample",
)


def profile(
    channels: Channels = Profile.channels,
    sample_rate: SampleRate = Profile.sample_rate,
    item_bytes: ItemBytes = Profile.item_bytes,
    mode: ModeName = Profile.mode,
    switch_delay: SwitchDelay = Profile.switch_delay,
    as_json: Json = False,
) -> None:
    """Show the numerology: symbols, slots and the channels' bands."""
    shown = Profile(channels, sample_rate, item_bytes, mode, switch_delay)
    bands = {channel_name(channel): shown.band_hz(channel) for channel in range(channels + 1)}
    if as_json:
        print_json(
            asdict(shown) | {name: getattr(shown, name) for name in _DERIVED} | {"bands": bands}
        )
        return
    facts = Table.grid(padding=(0, 2))
    for row in _describe(shown):
        facts.add_row(*row)
    table = Table(box=None, pad_edge=False)
    for heading in ("Channel", "From (kHz)", "To (kHz)"):
        table.add_column(heading, justify="right")
    for name, edges in bands.items():
        table.add_row(name, *(f"{hz / 1e3:+.1f}" for hz in edges))
    results.print(facts, "", table, "Bands are relative to the carrier, and include their guards.")


def _describe(p: Profile) -> list[tuple[str, str]]:
    echo_us = p.prefix_samples / p.sample_rate * 1e6
    slot_ms = p.slot_seconds * 1e3
    return [
        ("Sample rate", f"{p.sample_rate / 1e6:g} MS/s"),
        ("Channels", f"{p.channels} for data and the index, of {CARRIERS} subcarriers each"),
        ("Subcarriers", f"{p.subcarrier_hz:g} Hz apart, from an FFT of {p.fft_size}"),
        ("Symbol", f"{p.symbol_samples} samples; the prefix covers echoes of {echo_us:.3g} µs"),
        ("Slot", f"{p.slot_symbols} symbols, {p.slot_samples:,} samples, {slot_ms:.4g} ms"),
        ("Switch", f"{p.switch_delay} deaf slot(s), {p.switch_delay * slot_ms:.4g} ms"),
        ("Mode", p.mode),
        ("Item", f"{p.item_bytes} bytes, in a packet of {p.packet_bytes}"),
        ("Payload", f"{p.payload_bits_per_sample:.3f} bits a sample, the index included"),
    ]
