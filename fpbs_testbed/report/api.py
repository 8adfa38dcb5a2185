"""Run folders and sweeps for a script or a notebook: tables for pandas, figures for Matplotlib."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fpbs_core import InputError
from fpbs_testbed.experiments.claims import judge
from fpbs_testbed.experiments.settings import check_choice
from fpbs_testbed.experiments.store import MANIFEST, load_results
from fpbs_testbed.report.claims import claim_rows
from fpbs_testbed.report.figures.style import house_style
from fpbs_testbed.report.measured import Measured
from fpbs_testbed.report.page import Chart, Rows
from fpbs_testbed.report.run import all_charts
from fpbs_testbed.report.run_charts import blaming_the_tables
from fpbs_testbed.report.sweep import result_rows, sweep_charts, sweep_warnings
from fpbs_testbed.runs import loading
from fpbs_testbed.runs.layout import COLUMNS


class ResultFolder:
    """A run or a sweep, as `load_run` and `load_sweep` give it."""

    def __init__(
        self,
        summary: Mapping[str, Any],
        settings: Mapping[str, Any],
        tables: Mapping[str, Callable[[], Rows]],
        charts: Callable[[int | None], Sequence[Chart]],
    ) -> None:
        self._summary, self._settings = summary, settings
        self._tables, self._charts = tables, charts

    @property
    def summary(self) -> dict[str, Any]:
        """What a run printed with `--json`, or nothing if it never ended. A sweep's counts."""
        return dict(self._summary)

    @property
    def settings(self) -> dict[str, Any]:
        """A run's settings, or a sweep's TOML file."""
        return dict(self._settings)

    @property
    def tables(self) -> tuple[str, ...]:
        """The names that `table` takes."""
        return tuple(self._tables)

    @cached_property
    def figures(self) -> tuple[str, ...]:
        """The names that `plot` takes: those of the report's files in figures/."""
        return tuple(chart.stem for chart in self._charts(None))

    def table(self, name: str) -> dict[str, list[Any]]:
        """A list of values for each column, as `pandas.DataFrame` takes it. A blank is None."""
        check_choice("table", str(name), self._tables)
        header, *rows = self._tables[name]()
        return {str(key): [_plain(row[at]) for row in rows] for at, key in enumerate(header)}

    def plot(self, name: str, axes: Any = None, *, request: int | None = None) -> Figure:
        """Draw one of the report's figures, and return the Matplotlib figure that holds it.

        `axes` is one Axes, or a list or array of them. They take the figure's panels in order,
        None skips a panel, and panels left over are not drawn. Without `axes`, all panels go on a
        new pyplot figure in the report's style. `request` chooses the client of a run's "route".
        """
        if not self.figures:
            raise InputError("this folder has no figures, since its run recorded nothing to draw")
        check_choice("figure", str(name), self.figures)
        if request is not None and name != "route":
            raise InputError('only a run\'s "route" shows one request: leave out `request`')
        drawing = next(chart.drawing for chart in self._charts(request) if chart.stem == name)
        if axes is None:
            from matplotlib import pyplot

            figure = pyplot.figure(facecolor="white")
            with house_style():
                return drawing.fill(figure)
        grid = list(np.ravel(np.array(axes, object)))
        given = [each for each in grid[: len(drawing.panels)] if each is not None]
        if not given or not all(isinstance(each, Axes) for each in given):
            raise InputError(
                "give `axes` a Matplotlib Axes, or a list with one for each panel to draw. "
                f"{name} has {len(drawing.panels)}"
            )
        drawing.draw_on(grid)
        return given[0].figure.figure


def load_run(folder: str | os.PathLike[str]) -> ResultFolder:
    """Open a run folder. What its report would warn of comes as Python warnings."""
    if Path(folder, MANIFEST).is_file():
        raise InputError(f"{folder} holds a sweep: use load_sweep")
    run = loading.load_run(folder)
    with blaming_the_tables(run):
        measured = Measured.of(run)
    _warn(folder, measured.warnings())

    def rows(table: str) -> Iterator[Sequence[object]]:
        yield COLUMNS[table]
        yield from (tuple(row.values()) for row in run.rows(table))

    tables = {name: partial(rows, name) for name in COLUMNS if (run.path / f"{name}.csv").exists()}
    return ResultFolder(run.summary, measured.settings, tables, partial(all_charts, measured))


def load_sweep(folder: str | os.PathLike[str]) -> ResultFolder:
    """Open a sweep's folder, finished or not. Its report's warnings come as Python warnings."""
    path = Path(folder)
    if not (path / MANIFEST).is_file():
        cure = "use load_run" if loading.is_run_folder(path) else "give an experiment's folder"
        raise InputError(f"{path} has no {MANIFEST}: {cure}")
    results = load_results(path)
    _warn(folder, sweep_warnings(results))
    experiment = results.experiment
    charts = [chart for sweep in experiment.sweeps for chart in sweep_charts(results, sweep)]
    tables: dict[str, Callable[[], Rows]] = {"results": partial(result_rows, results)}
    if experiment.has_claims:
        tables["claims"] = lambda: claim_rows(judge(results))
    tables |= {chart.stem: chart.rows for chart in charts}
    summary = {
        "points": len(experiment.points()),
        "missing": len(results.missing()),
        "cpu_seconds": results.cpu_seconds,
    }
    return ResultFolder(summary, experiment.document, tables, lambda request: charts)


def _warn(folder: object, sentences: Sequence[str]) -> None:
    for sentence in sentences:
        warnings.warn(f"{folder}: {sentence}", stacklevel=3)


def _plain(value: object) -> object:
    if isinstance(value, float):
        return float(value) if value == value else None
    return value
