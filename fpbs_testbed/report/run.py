"""The report of one run: a loopback, a receiver or a station, on any radio."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from fpbs_testbed.report.measured import Measured
from fpbs_testbed.report.page import Chart, Section, Table, save_picture, write_page
from fpbs_testbed.report.run_charts import blaming_the_tables, run_charts
from fpbs_testbed.report.station import StationLoad
from fpbs_testbed.report.wording import result_sentence, runs_table


def report_run(run: Measured, request: int | None, out: Path) -> Path:
    """Write a figure for each thing that the folder holds, and the page."""
    document = run.run.document
    with blaming_the_tables(run.run):
        if run.is_station:
            load = StationLoad(run)
            result, table = load.sentence(), load.table()
        else:
            result, table = result_sentence(run), runs_table([run])
        sections = [
            Section(chart.heading, pictures=[save_picture(out, chart)])
            for chart in all_charts(run, request)
        ]
        about = f"{_served(run)}Started {document.get('started')}."
    sections += raw_sections(run, "Summary, settings and versions")
    title = f"{run.name}: fpbs {document.get('command')}"
    return write_page(out, title, result, table, run.warnings(), about, sections)


def all_charts(run: Measured, request: int | None) -> list[Chart]:
    """Each figure that the folder has data for. `request` chooses the route's client."""
    with blaming_the_tables(run.run):
        return [*(StationLoad(run).charts() if run.is_station else ()), *run_charts(run, request)]


def raw_sections(run: Measured, heading: str) -> list[Section]:
    """The keys of run.json, folded."""
    document = run.run.document
    rows = [
        (key, *row)
        for key in ("summary", "settings", "versions")
        for row in _flattened(document.get(key))
    ]
    return [Section(heading, table=Table(("Part", "Name", "Value"), rows), is_folded=True)]


def _served(run: Measured) -> str:
    if not (run.rows or (run.total and run.has_clients)):
        return ""
    served = len(run.served)
    if run.total is None:
        return f"{served:,} requests were served, of a total that the folder does not record. "
    return f"{served:,} of {run.total:,} requests were served. "


def _flattened(value: object, name: str = "") -> Iterator[tuple[str, str]]:
    """A row for each value of nested JSON. The innermost objects stay on one line."""
    if isinstance(value, list) and any(isinstance(part, Mapping) for part in value):
        value = dict(enumerate(value, 1))
    if not isinstance(value, Mapping):
        if value not in (None, []):
            yield name, _shown(value)
    elif name and not any(isinstance(part, Mapping) for part in value.values()):
        if parts := [f"{k} {_shown(part)}" for k, part in value.items() if part is not None]:
            yield name, ", ".join(parts)
    else:
        # The figure of loss and SNR by channel, and the warnings, say these better.
        for key in (key for key in value if key not in ("by_channel", "caveats")):
            yield from _flattened(value[key], f"{name} {key}".strip())


def _shown(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) and abs(value) < 1e5 else str(value)
