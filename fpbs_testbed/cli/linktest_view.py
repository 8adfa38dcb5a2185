"""`fpbs linktest` in the terminal."""

from collections.abc import Mapping
from typing import Any

from rich.table import Table

from fpbs_testbed.cli.output import results

_HEADINGS = (
    "Eb/N0",
    "SNR",
    "Heard as",
    "Sent",
    "Lost",
    "95% interval",
    "Worst",
    "Sync/head/pay",
    "Wrong",
)


def show_linktest(report: Mapping[str, Any]) -> None:
    table = Table(box=None, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in _HEADINGS:
        table.add_column(heading, justify="right")
    for point in report["points"]:
        table.add_row(*_row(point))
    results.print(table)
    results.print(
        "Levels are in dB, and Eb/N0 is all-in. Worst is the channel that lost most. "
        "Wrong counts damaged packets that passed the CRC."
    )
    for name, ebn0_db in report["one_percent_ebn0_db"].items():
        if ebn0_db is not None:
            results.print(f"1% packet errors, {name.replace('_', ' ')}: {ebn0_db:.2f} dB")
    for event, times in report.get("lock_slots", {}).items():
        found = (
            "never" if times["max"] is None else f"{times['mean']:.2f}, at most {times['max']:.2f}"
        )
        results.print(
            f"Slots from {event.replace('_', ' ')} to the end of a right packet: {found} "
            f"({times['failed']} of {times['trials']} trials found none)"
        )


def _row(point: Mapping[str, Any]) -> list[str]:
    low, high = point["per_95"]
    heard = point["snr_estimate_db"]
    return [
        *("off" if point[key] is None else f"{point[key]:.2f}" for key in ("ebn0_db", "snr_db")),
        f"{heard['mean']:.2f}" if heard else "-",
        f"{point['sent']:,}",
        _percent(point["per"]),
        f"{_percent(low)[:-1]}-{_percent(high)}",
        _percent(max(rate["per"] for rate in point["channels"].values())),
        "/".join(map(str, point["lost_by_stage"].values())),
        str(point["wrong"]),
    ]


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{100 * share:.2g}%"
