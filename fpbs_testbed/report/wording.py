"""A run's result as a sentence, and runs' results as a table."""

from collections.abc import Sequence

from fpbs_core.simulation.outcome import distribution
from fpbs_testbed.report.figures.access import Times, mean_of
from fpbs_testbed.report.measured import Measured
from fpbs_testbed.report.page import Table

BLANK = "–"  # noqa: RUF001


def mean_in_words(run: Measured) -> str:
    """As in "22.68 slots (95% interval 22.20 to 23.16)"."""
    interval = f" (95% interval {_range(run.interval)})" if run.interval else ""
    return f"{run.mean:,.2f} slots{interval}"


def result_sentence(run: Measured) -> str:
    """Of a loopback or a receiver."""
    if not run.has_clients:
        if run.loss is None:
            return "No packet was counted."
        snr = f", at an SNR of {_snr(run)} dB" if run.snrs_db else ""
        return f"Channel {run.settings['monitor']} lost {run.loss:.2%} of its packets{snr}."
    if run.mean is None:
        return "No request was served."
    seconds = f"{run.mean * run.slot_seconds:.3g} seconds"
    if run.total == 1:
        text = f"The access time was {run.mean:,.0f} slots, or {seconds}."
    else:
        where = "over the air" if run.has_radio else "in the slot model"
        whose = "" if run.is_whole else ", for the requests that were served"
        text = f"The mean access time {where} was {mean_in_words(run)}, or {seconds}{whose}."
    if any(run.model) and (run.has_radio or run.loss):
        text += f" With the same tune-ins and {run.model_channel}, "
        text += f"the slot model gives {_mean(run.model)}."
        if run.is_receiver and run.tune_in == "on request":
            text += " It leaves out the delays of the uplink and of the receiver's buffers."
    return text + bursts_sentence(run)


def bursts_sentence(run: Measured) -> str:
    """What the station's detector counted, with a space before it, if the uplink was on the air."""
    uplink = run.run.summary.get("uplink") or {}
    if "bursts_detected" not in uplink:
        return ""
    detected, decoded, lost = (uplink[f"bursts_{key}"] for key in ("detected", "decoded", "lost"))
    return (
        f" On the uplink, {detected:,} bursts were detected, {decoded:,} decoded and {lost:,} lost."
    )


def times_table(series: dict[str, Times], slot_seconds: float) -> Table:
    """A row for each series that has any time."""
    rows = []
    for name, times in series.items():
        if (mean := (spread := distribution(times))["mean"]) is not None:
            tails = (f"{spread[key]:,}" for key in ("p50", "p95", "max"))
            rows.append((name, f"{mean:,.2f}", *tails, f"{mean * slot_seconds:.3f}"))
    header = "", "Mean", "Median", "95th percentile", "Longest", "Mean"
    return Table(header, rows, [("", 1), ("In slots", 4), ("In seconds", 1)])


def runs_table(runs: Sequence[Measured]) -> Table:
    """A row for each run. A column that none of them fills is left out."""
    rows = [
        {
            "Run": run.name,
            "Scheduler": str(run.scheduler or BLANK),
            "Tune-in": run.tune_in if run.has_clients else BLANK,
            "Served": _served(run),
            "Mean, slots": _mean(run.times),
            "95% interval": _range(run.interval) if run.interval else BLANK,
            "Slot model": _mean(run.model),
            "Tuning, slots": _mean(run.column("tuning_slots")),
            "Mean, s": f"{run.mean * run.slot_seconds:.3f}" if run.mean else BLANK,
            "Packets lost": BLANK if run.loss is None else f"{run.loss:.2%}",
            "SNR, dB": _snr(run),
        }
        for run in runs
    ]
    header = [name for name in rows[0] if any(row[name] != BLANK for row in rows)]
    return Table(header, [[row[name] for name in header] for row in rows])


def _mean(times: Times) -> str:
    return BLANK if (mean := mean_of(times)) is None else f"{mean:,.2f}"


def _range(interval: Sequence[float]) -> str:
    return "{:,.2f} to {:,.2f}".format(*interval)


def _served(run: Measured) -> str:
    total = f" of {run.total:,}" if run.total else ""
    return f"{len(run.served):,}{total}" if run.has_clients else BLANK


def _snr(run: Measured) -> str:
    ends = sorted(run.snrs_db)[:: max(len(run.snrs_db) - 1, 1)]
    return " to ".join(dict.fromkeys(f"{snr:.1f}" for snr in ends)) or BLANK
