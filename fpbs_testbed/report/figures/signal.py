"""What a receiver saw of the signal: spectrum, constellation, and the quality of each channel."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from flowgraphs.profile import Profile, channel_name
from fpbs_core.arrays import Floats
from fpbs_testbed.report.figures.style import BLUE, COLOURS, INK, ORANGE, PURPLE, RED

LOSS_STAGES = {"sync": INK, "header": PURPLE, "payload": RED}
_INDEX_BAND, _DATA_BAND = "#f6efd9", "#e9ecf0"


class Quality(NamedTuple):
    """One channel at one site. The SNRs are of the packets whose header was read."""

    site: int
    channel: int
    packets: int
    lost_at_sync: int
    lost_at_header: int
    lost_at_payload: int
    snr_db_p5: float
    snr_db_median: float
    snr_db_p95: float


def is_whole_band(profile: Profile, spectrum: Floats) -> bool:
    """False for a narrow capture, which moves with the tuner, so its offsets are no channel's."""
    return bool(np.ptp(spectrum[:, 0]) > 0.9 * profile.sample_rate)


def draw_spectrum(axes: Any, profile: Profile, spectra: Mapping[int, Floats]) -> None:
    """For each site, rows of (Hz from the carrier, dB)."""
    is_whole = all(is_whole_band(profile, rows) for rows in spectra.values())
    for channel in range(profile.channels + 1 if is_whole else 0):
        low, high = (edge / 1e3 for edge in profile.band_hz(channel))
        axes.axvspan(low, high, fc=_DATA_BAND if channel else _INDEX_BAND, ec="white", lw=2)
        axes.text(
            (low + high) / 2,
            1.01,
            channel_name(channel),
            transform=axes.get_xaxis_transform(),
            ha="center",
            va="bottom",
            rotation=90 if profile.channels > 10 and not channel else 0,
        )
    for colour, (site, rows) in zip(COLOURS, spectra.items(), strict=False):
        axes.plot(rows[:, 0] / 1e3, rows[:, 1], color=colour, lw=0.8, label=f"site {site}")
    axes.margins(x=0)
    centre = "carrier" if is_whole else "tuner"
    axes.set(xlabel=f"Offset from the {centre}, in kHz", ylabel="Power, in dB")
    if len(spectra) > 1:
        axes.legend(loc="lower center", ncols=len(spectra))


def draw_constellation(axes: Any, points: Floats) -> None:
    """Rows of (channel, I, Q)."""
    is_index = points[:, 0] == 0
    for name, colour, rows in ("data", BLUE, ~is_index), ("index", ORANGE, is_index):
        if rows.any():
            i, q = points[rows, 1:].T
            axes.plot(i, q, ".", color=colour, ms=2, alpha=0.6, label=name, rasterized=True)
    # A deep fade throws a few equalised points far out.
    reach = max(1.5, 1.1 * np.percentile(np.abs(points[:, 1:]), 99))
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel="I", ylabel="Q", aspect="equal")
    axes.grid(True)
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        markerscale=4,
        borderpad=0,
        columnspacing=0.5,
        handletextpad=0,
    )


def draw_losses(axes: Any, channels: Sequence[Quality]) -> None:
    """One site's losses, by stage."""
    places = np.arange(len(channels))
    lost = np.array([[getattr(q, f"lost_at_{stage}") for q in channels] for stage in LOSS_STAGES])
    percent = 100 * lost / [q.packets for q in channels]
    for at, (stage, colour) in enumerate(LOSS_STAGES.items()):
        axes.bar(places, percent[at], bottom=percent[:at].sum(0), color=colour, label=stage)
    axes.set(ylabel="Packets lost, in %", ylim=(0, max(1, 1.25 * percent.sum(0).max())))
    axes.legend(loc="upper center", ncols=3, borderpad=0)
    if not lost.any():
        text = f"None of {sum(q.packets for q in channels):,} packets was lost"
        axes.text(0.5, 0.45, text, ha="center", transform=axes.transAxes)
    _mark_channels(axes, channels)


def draw_snrs(axes: Any, channels: Sequence[Quality]) -> None:
    """One site's SNRs."""
    places = np.arange(len(channels))
    axes.vlines(places, [q.snr_db_p5 for q in channels], [q.snr_db_p95 for q in channels], BLUE)
    axes.plot(places, [q.snr_db_median for q in channels], "o", color=BLUE, ms=5)
    axes.set(ylabel="SNR, in dB")
    axes.margins(y=0.3)
    _mark_channels(axes, channels)


def _mark_channels(axes: Any, channels: Sequence[Quality]) -> None:
    axes.set_xticks(range(len(channels)), [channel_name(q.channel) for q in channels])
    axes.set(xlabel="Channel", xlim=(-0.7, len(channels) - 0.3), axisbelow=True)
    axes.grid(True, axis="y")
    if len(channels) > 10:
        axes.tick_params("x", labelrotation=90)
