"""The figures that a run folder has data for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from fpbs_core import Cell, InputError
from fpbs_testbed.report.figures.access import SERIES, Times, draw_access, share_served
from fpbs_testbed.report.figures.drawing import Drawing
from fpbs_testbed.report.figures.grid import Walk, grid_drawing
from fpbs_testbed.report.link import link_charts
from fpbs_testbed.report.page import Chart
from fpbs_testbed.report.walks import MAX_SLOTS, Row, choose_request, on_air, walk_of
from fpbs_testbed.runs.loading import SavedRun


def run_charts(run: SavedRun, request: int | None) -> list[Chart]:
    """Each figure that the folder has data for. `request` chooses the route's client."""
    with blaming_the_tables(run):
        requests = list(run.rows("requests"))
        return [
            *_route_charts(run, requests, request),
            *_access_charts(run, requests),
            *link_charts(run),
        ]


@contextmanager
def blaming_the_tables(run: SavedRun) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, LookupError) as error:
        raise InputError(
            f"the tables in {run.path} do not fit its run.json ({error!r:.80}): "
            "restore them, or repeat the run"
        ) from None


def access_series(requests: Sequence[Row]) -> dict[str, Times]:
    """The columns of access times that have any."""
    columns = {name: [row[name] for row in requests] for name in SERIES}
    return {name: times for name, times in columns.items() if any(times)}


def _access_charts(run: SavedRun, requests: Sequence[Row]) -> Iterator[Chart]:
    if not (series := access_series(requests)):
        return
    summary, settings = run.summary, run.document["settings"]
    # A receiver learns the slot's length from the air, so its own profile may not have it.
    slot_seconds = summary.get("slot_seconds") or run.profile.slot_seconds
    had_radio = run.document.get("command") != "loopback" or settings.get("sites")
    measured = "over the air" if had_radio else f"slot model, loss {settings.get('loss_rate') or 0}"
    panel = partial(draw_access, series=series, slot_seconds=slot_seconds, measured=measured)
    rows: list[Sequence[object]] = [("series", "slots", "share_served")]
    for name, times in series.items():
        rows += [(name, *point) for point in zip(*share_served(times), strict=True)]
    caption = "From tune-in, or online from the request, to the last item."
    yield Chart("access", "Access time", caption, Drawing((6.5, 3.4), [panel]), lambda: rows)


def _route_charts(run: SavedRun, requests: Sequence[Row], asked: int | None) -> Iterator[Chart]:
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
    drawing = grid_drawing(walk, title)
    yield Chart("route", "Schedule and route", caption, drawing, partial(_cells, walk))


def _cells(walk: Walk) -> Iterator[Sequence[object]]:
    yield "slot", "channel", "item", "tuned", "deaf", "received"
    received = set(walk.received)
    for slot in walk.slots:
        is_deaf = walk.tuner.get(slot, 0) is None
        for channel in range(walk.channels + 1):
            cell, is_tuned = Cell(channel, slot), walk.tuner.get(slot) == channel
            yield slot, channel, walk.on_air.get(cell), is_tuned, is_deaf, cell in received
