"""The report of several runs."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path

from fpbs_testbed.report.figures.access import Curve, draw_distributions, mean_of
from fpbs_testbed.report.figures.drawing import Drawing
from fpbs_testbed.report.figures.means import Bar, draw_bars
from fpbs_testbed.report.figures.style import COLOURS, RED
from fpbs_testbed.report.measured import Measured
from fpbs_testbed.report.page import Chart, Section, Table, save_picture, write_page
from fpbs_testbed.report.run import raw_sections
from fpbs_testbed.report.run_charts import blaming_the_tables, distribution_rows
from fpbs_testbed.report.station import StationLoad
from fpbs_testbed.report.wording import mean_in_words, result_sentence, runs_table

_ROW_INCHES = 0.38
_NAMES_IN_TITLE = 4


def report_runs(runs: Sequence[Measured], out: Path) -> Path:
    """Write the figures that set the runs side by side, each station's own, and the page."""
    heard = [run for run in runs if not run.is_station]
    sections = [Section(c.heading, pictures=[save_picture(out, c)]) for c in _charts(heard)]
    stations = [run for run in runs if run.is_station]
    told = [_station_section(run, number, out) for number, run in enumerate(stations, 1)]
    raw = [each for run in runs for each in raw_sections(run, f"{run.name}: summary and settings")]
    warnings = [*_mismatches(heard), *(f"{r.name}: {w}" for r in runs for w in r.warnings())]
    if heard:
        result, table = _result(heard), runs_table(heard)
    else:
        result = "These are stations' runs, so they have no access times."
        table = Table(("Run", "Result"), [(section.heading, section.text) for section in told])
    about = (
        "Access time runs from a client's tune-in, or online from its request, to its last item."
    )
    names = [run.name for run in heard or stations]
    title = ", ".join(names) if len(names) <= _NAMES_IN_TITLE else f"{len(names)} runs"
    return write_page(out, title, result, table, warnings, about, [*sections, *told, *raw])


def _result(runs: Sequence[Measured]) -> str:
    """A run that left requests unserved is not ranked, since its mean is too low."""
    if len(runs) == 1:
        return result_sentence(runs[0])
    seconds = {run.name: run.mean * run.slot_seconds for run in runs if run.mean and run.is_whole}
    ranked = sorted((run for run in runs if run.name in seconds), key=lambda run: seconds[run.name])
    if not ranked:
        return "None of these runs served a whole set of requests, so there is no mean to compare."
    best, *others = ranked
    if not others:
        return f"Only {best.name} served all its requests. {result_sentence(best)}"
    second, ratio = others[0], seconds[others[0].name] / seconds[best.name]
    if ratio == 1:
        text = f"{best.name} and {second.name} share the lowest mean access time"
        return f"{text}, {mean_in_words(best)}."
    text = (
        f"{best.name} has the lowest mean access time, {mean_in_words(best)}. Next is "
        f"{second.name}, with {mean_in_words(second)}, which is {ratio:.2f} times as long"
    )
    text += "." if best.slot_seconds == second.slot_seconds else " in seconds."
    if not (best.interval and second.interval):
        return text
    overlap = best.interval[1] * best.slot_seconds >= second.interval[0] * second.slot_seconds
    return text + " Their intervals overlap, so the order may be chance." * overlap


def _mismatches(runs: Sequence[Measured]) -> Iterator[str]:
    timed = [run for run in runs if run.mean]
    if len({run.tune_in for run in timed}) > 1:
        yield "The runs differ in when their clients tuned in, so they measure different things."
    whole = (run for run in timed if run.is_whole)
    if len({frozenset(map(frozenset, run.items.values())) for run in whole}) > 1:
        yield "The runs were not all given the same requests."


def _charts(runs: Sequence[Measured]) -> Iterator[Chart]:
    colours = dict(zip((run.name for run in runs), cycle(COLOURS)))
    if timed := [run for run in runs if run.mean]:
        yield from _time_charts(timed, colours)
    linked = [run for run in runs if run.loss is not None]
    if any(run.has_radio or run.loss for run in linked):
        losses = [Bar(run.name, colours[run.name], 100 * (run.loss or 0)) for run in linked]
        snrs = [Bar(run.name, colours[run.name], mean_of(run.snrs_db)) for run in linked]
        panels = [
            partial(draw_bars, bars=losses, title="Packets lost, in %"),
            partial(draw_bars, bars=snrs, title="SNR, in dB", digits=1, is_named=False),
        ]
        rows: list[Sequence[object]] = [("run", "packets_lost_percent", "snr_db")]
        rows += [(a.name, a.value, b.value) for a, b in zip(losses, snrs, strict=True)]
        caption = "Of the packets that a tuner was on. A run's own report has each channel's."
        drawing = Drawing((8, 0.9 + _ROW_INCHES * len(linked)), panels, 2)
        yield Chart("links", "Loss and SNR", caption, drawing, lambda: rows)


def _time_charts(runs: Sequence[Measured], colours: dict[str, str]) -> Iterator[Chart]:
    """In slots if all have one length of slot, and otherwise in seconds."""
    lengths = {run.slot_seconds for run in runs}
    slot_seconds, unit = (lengths.pop(), "slots") if len(lengths) == 1 else (None, "seconds")
    bars, curves = [], []
    for run in runs:
        scale = 1 if slot_seconds else run.slot_seconds
        times = [time and time * scale for time in run.times]
        interval = run.interval and [end * scale for end in run.interval]
        model = mean_of([time and time * scale for time in run.model])
        bars.append(Bar(run.name, colours[run.name], mean_of(times), interval, model))
        curves.append(Curve(run.name, times, colours[run.name]))
        if any(run.model) and len(runs) == 1:
            curves.append(Curve(f"slot model, {run.model_channel}", run.model, RED))
    title, digits = f"Mean access time, in {unit}", 2 if slot_seconds else 3
    panel = partial(draw_bars, bars=bars, title=title, digits=digits, slot_seconds=slot_seconds)
    rows: list[Sequence[object]] = [("run", f"mean_{unit}", "low_95", "high_95", f"model_{unit}")]
    rows += [(bar.name, bar.value, *(bar.interval or (None, None)), bar.model) for bar in bars]
    caption = "Of the requests that were served."
    drawing = Drawing((8, 1.3 + _ROW_INCHES * len(runs)), [panel])
    yield Chart("means", "Mean access time", caption, drawing, lambda: rows)
    draw = partial(
        draw_distributions, curves=curves, title="Access time", slot_seconds=slot_seconds
    )
    shares = partial(distribution_rows, {curve.name: curve.times for curve in curves}, unit)
    caption = "The share of each run's requests that were served by a given time."
    yield Chart("distributions", "Distributions", caption, Drawing((8, 3.8), [draw]), shares)


def _station_section(run: Measured, number: int, out: Path) -> Section:
    with blaming_the_tables(run.run):
        load = StationLoad(run)
        pictures = [save_picture(out, chart) for chart in load.charts(f"station-{number}-")]
        return Section(
            f"Station: {run.name}", load.sentence(), load.table() if pictures else None, pictures
        )
