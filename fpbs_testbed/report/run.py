"""The report of a run: a loopback, a receiver or a station, on any radio."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from fpbs_core import Cell, InputError
from fpbs_testbed.report.figures.access import SERIES, Times, draw_access, share_served
from fpbs_testbed.report.figures.grid import Walk, grid_figure
from fpbs_testbed.report.figures.style import house_style, new_figure
from fpbs_testbed.report.link import link_sections
from fpbs_testbed.report.page import Section, Table, save_picture, write_page
from fpbs_testbed.report.walks import MAX_SLOTS, Row, choose_request, on_air, walk_of
from fpbs_testbed.runs.loading import SavedRun


def report_run(run: SavedRun, request: int | None) -> Path:
    """Write a figure for each thing that the folder holds, and the page."""
    document, warnings = run.document, []
    if (status := document.get("status")) != "ended":
        warnings.append(
            f"This run's status is {status}, so the report shows a part of it, and may leave out "
            f"the slowest requests. {document.get('error', '')}"
        )
    try:
        requests = list(run.rows("requests"))
        with house_style():
            figures = [
                *_route_sections(run, requests, request),
                *_access_sections(run, requests),
                *link_sections(run),
            ]
    except InputError:
        raise
    except (TypeError, ValueError, LookupError) as error:
        raise InputError(
            f"the tables in {run.path} do not fit its run.json ({error!r:.80}): "
            "restore them, or repeat the run"
        ) from None
    tables = [
        Section(heading, table=Table(("Name", "Value"), list(_flattened(document[key]))))
        for heading, key in (
            ("Summary", "summary"),
            ("Settings", "settings"),
            ("Versions", "versions"),
        )
        if document.get(key)
    ]
    lead = f"Started {document.get('started')}."
    if requests:
        served = sum(row["access_slots"] is not None for row in requests)
        lead = f"{served:,} of {len(requests):,} requests were served. {lead}"
    return write_page(run.path, f"fpbs {document.get('command')}", lead, warnings, figures + tables)


def access_series(requests: Sequence[Row]) -> dict[str, Times]:
    """The columns of access times that have any."""
    columns = {name: [row[name] for row in requests] for name in SERIES}
    return {name: times for name, times in columns.items() if any(times)}


def _access_sections(run: SavedRun, requests: Sequence[Row]) -> Iterator[Section]:
    if not (series := access_series(requests)):
        return
    figure = new_figure(6.5, 3.4)
    summary, settings = dict(run.document.get("summary") or {}), run.document["settings"]
    # A receiver learns the slot's length from the air, so its own profile may not have it.
    slot_seconds = summary.get("slot_seconds") or run.profile.slot_seconds
    had_radio = run.document.get("command") != "loopback" or settings.get("sites")
    measured = "over the air" if had_radio else f"slot model, loss {settings.get('loss_rate') or 0}"
    draw_access(figure.subplots(), series, slot_seconds, measured)
    rows: list[Sequence[object]] = [("series", "slots", "share_served")]
    for name, times in series.items():
        rows += [(name, *point) for point in zip(*share_served(times), strict=True)]
    caption = "From tune-in, or online from the request, to the last item."
    yield Section(
        "Access time", pictures=[save_picture(run.path, "access", figure, rows, caption=caption)]
    )


def _route_sections(run: SavedRun, requests: Sequence[Row], asked: int | None) -> Iterator[Section]:
    if requests or asked:
        request = choose_request(run, requests, asked)
        walk, slots = walk_of(run, request), request["access_slots"]
        outcome = f"served in {slots:,} slots" if slots else "not served"
        title = f"Request {request['request']}, from slot {request['tune_in_slot']:,}: {outcome}"
        caption = "What this client's tuner did. fpbs report --request N draws another."
        if not run.cycles:
            caption += " A receiver is not told the schedule, so only its own items are drawn."
    elif run.cycles:
        start, _, schedule = run.cycles[0]
        span = range(start, start + min(schedule.cycle_length, MAX_SLOTS))
        walk = Walk(schedule.channels, span, on_air(run, span), (), {})
        title, caption = "The first cycle", "As the station sent it."
    else:
        return
    picture = save_picture(
        run.path, "route", grid_figure(walk, title), _cells(walk), caption=caption
    )
    yield Section("Schedule and route", pictures=[picture])


def _cells(walk: Walk) -> Iterator[Sequence[object]]:
    yield "slot", "channel", "item", "tuned", "deaf", "received"
    received = set(walk.received)
    for slot in walk.slots:
        is_deaf = walk.tuner.get(slot, 0) is None
        for channel in range(walk.channels + 1):
            cell, is_tuned = Cell(channel, slot), walk.tuner.get(slot) == channel
            yield slot, channel, walk.on_air.get(cell), is_tuned, is_deaf, cell in received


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
        # The figure of loss and SNR by channel says this better.
        for key in (key for key in value if key != "by_channel"):
            yield from _flattened(value[key], f"{name} {key}".strip())


def _shown(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) and abs(value) < 1e5 else str(value)
