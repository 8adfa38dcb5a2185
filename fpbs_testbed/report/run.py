"""The report of a run: a loopback, a receiver or a station, on any radio."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from fpbs_testbed.report.page import Section, Table, save_picture, write_page
from fpbs_testbed.report.run_charts import blaming_the_tables, run_charts
from fpbs_testbed.runs.loading import SavedRun


def report_run(run: SavedRun, request: int | None) -> Path:
    """Write a figure for each thing that the folder holds, and the page."""
    document = run.document
    with blaming_the_tables(run):
        figures = [
            Section(chart.heading, pictures=[save_picture(run.path, chart)])
            for chart in run_charts(run, request)
        ]
        lead = f"{_served(run)}Started {document.get('started')}."
    tables = [
        Section(heading, table=Table(("Name", "Value"), list(_flattened(document[key]))))
        for heading, key in (
            ("Summary", "summary"),
            ("Settings", "settings"),
            ("Versions", "versions"),
        )
        if document.get(key)
    ]
    title = f"fpbs {document.get('command')}"
    return write_page(run.path, title, lead, run_warnings(run), figures + tables)


def run_warnings(run: SavedRun) -> list[str]:
    """A sentence for each reason to doubt the run's figures."""
    status, warnings = run.document.get("status"), []
    # A signal is the normal end of a run that waits for no request.
    if status != "ended" and (status != "interrupted" or _has_clients(run)):
        loss = ", and may leave out the slowest requests" if _has_clients(run) else ""
        text = f"This run's status is {status}, so its folder holds only a part of it{loss}."
        warnings.append(f"{text} {run.document.get('error', '')}".strip())
    caveats = run.summary.get("caveats") or []
    return warnings + list(map(str, caveats if isinstance(caveats, list) else [caveats]))


def _has_clients(run: SavedRun) -> bool:
    return run.document.get("command") != "tx" and run.document["settings"].get("monitor") is None


def _served(run: SavedRun) -> str:
    times = [row["access_slots"] for row in run.rows("requests")]
    served = len(times) - times.count(None)
    total = max(len(times), run.document["settings"].get("request_count") or 0)
    if not (total and _has_clients(run)):
        return ""
    # A run that was killed has rows only for the requests that were served.
    if not (run.summary or run.document["settings"].get("request_count")):
        return f"{served:,} requests were served, of a total that the folder does not record. "
    return f"{served:,} of {total:,} requests were served. "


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
