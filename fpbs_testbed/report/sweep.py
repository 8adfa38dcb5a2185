"""The report of a sweep."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

from fpbs_testbed.experiments.claims import judge
from fpbs_testbed.experiments.experiment import Sweep
from fpbs_testbed.experiments.measures import MEASURES
from fpbs_testbed.experiments.settings import FIELDS, shown
from fpbs_testbed.experiments.store import Results
from fpbs_testbed.experiments.summary import mean_and_margin
from fpbs_testbed.report.claims import claims_sections, claims_summary
from fpbs_testbed.report.figures.curves import curves_drawing
from fpbs_testbed.report.page import Chart, Section, Table, save_picture, write_csv, write_page
from fpbs_testbed.report.sweep_summary import sweep_summary


def report_sweep(folder: Path, results: Results) -> Path:
    """Write results.csv, the figures, the claims if there are any, and the page."""
    experiment = results.experiment
    write_csv(folder / "results.csv", result_rows(results))
    figures = [_figure_section(folder, results, sweep) for sweep in experiment.sweeps]
    verdicts = judge(results)
    sections = [*claims_sections(folder, verdicts), *figures, _about(results)]
    result, table = claims_summary(verdicts) if verdicts else sweep_summary(results)
    warnings, about = sweep_warnings(results), experiment.description
    return write_page(folder, experiment.title, result, table, warnings, about, sections)


def sweep_warnings(results: Results) -> list[str]:
    """A sentence for each way in which the results are not the whole experiment."""
    experiment, warnings = results.experiment, []
    if experiment.quick:
        warnings.append("This is a --quick run, with fewer seeds and smaller sweeps: a preview.")
    if missing := len(results.missing()):
        warnings.append(
            f"{missing:,} of {len(experiment.points()):,} points have no result, and are left out. "
            "Run the experiment again to measure them."
        )
    return warnings


def sweep_charts(results: Results, sweep: Sweep) -> list[Chart]:
    """A figure for each of the sweep's measures, under that measure's name."""
    return [
        Chart(
            f"{sweep.name}-{name}",
            name,
            MEASURES[name].meaning,
            curves_drawing(results, sweep, name),
            partial(_curve_rows, results, sweep, name),
        )
        for name in sweep.measures
    ]


def _figure_section(folder: Path, results: Results, sweep: Sweep) -> Section:
    pictures = [save_picture(folder, c, c.heading) for c in sweep_charts(results, sweep)]
    count = len(sweep.seeds)
    text = (
        f"Means of {count} seeds, with 95% intervals." if count > 1 else "One seed: no intervals."
    )
    swept = {sweep.x, *sweep.panel_axes}
    if fixed := [f"{k} = {shown(v)}" for k, v in sweep.settings.items() if k not in swept]:
        text += f" Settings: {', '.join(fixed)}."
    return Section(sweep.title or FIELDS[sweep.x].metadata["label"], text, pictures=pictures)


def _curve_rows(results: Results, sweep: Sweep, name: str) -> Iterator[Sequence[object]]:
    yield *sweep.panel_axes, "curve", sweep.x, "measure", "mean", "low_95", "high_95", "seeds"
    beside = MEASURES[name].beside
    has_beside = any(beside in measured for measured in results.measured.values())
    for measure in (name, str(beside)) if has_beside else (name,):
        for panel in sweep.panels:
            for curve in sweep.curves:
                means, margins = mean_and_margin(results.curve(sweep, panel, curve, measure))
                for x, mean, margin in zip(sweep.x_values, means, margins, strict=True):
                    interval = mean - margin, mean + margin
                    yield *panel.values(), curve, x, measure, mean, *interval, len(sweep.seeds)


def result_rows(results: Results) -> Iterator[Sequence[object]]:
    """In the experiment's order, whichever point finished first."""
    points = [point for point in results.experiment.points() if point.key in results.measured]
    measured = [results.measured[point.key] for point in points]
    given = {"seed"}
    for sweep in results.experiment.sweeps:
        given |= {sweep.x, *sweep.settings, *sweep.panel_axes, *chain(*sweep.curves.values())}
    settings = [name for name in FIELDS if name in given]
    measures = [name for name in MEASURES if any(name in values for values in measured)]
    yield *settings, *measures
    for point, values in zip(points, measured, strict=True):
        used = vars(point) | ({} if point.online else {"buffer": None})
        yield *map(used.get, settings), *map(values.get, measures)


def _about(results: Results) -> Section:
    seeds = results.experiment.sweeps[0].seeds
    curves = {
        c: values for sweep in results.experiment.sweeps for c, values in sweep.curves.items()
    }
    rows = [
        (curve, ", ".join(f"{name} = {shown(value)}" for name, value in values.items()))
        for curve, values in curves.items()
    ]
    text = (
        f"Seeds {seeds[0]} to {seeds[-1]}; {len(results.measured):,} points, in "
        f"{results.cpu_seconds:,.0f} s of CPU time. results.csv has every point. Measured with "
        f"{', '.join(f'{name} {version}' for name, version in results.versions.items())}."
    )
    return Section("How it was measured", text, Table(("Curve", "Settings"), rows), is_folded=True)
