"""The figures that a run folder has data for."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

from fpbs_core import Cell, InputError
from fpbs_testbed.report.figures.access import Curve, Times, draw_distributions, share_served
from fpbs_testbed.report.figures.drawing import Drawing
from fpbs_testbed.report.figures.grid import Walk, grid_drawing
from fpbs_testbed.report.figures.style import BLUE, GREEN, INK, RED
from fpbs_testbed.report.link import link_charts
from fpbs_testbed.report.measured import Measured
from fpbs_testbed.report.page import Chart, Rows
from fpbs_testbed.report.walks import MAX_SLOTS, Row, choose_request, on_air, walk_of
from fpbs_testbed.runs.loading import SavedRun


def run_charts(run: Measured, request: int | None) -> list[Chart]:
    """`request` chooses the route's client."""
    return [*_route_charts(run.run, run.rows, request), *_access_charts(run), *link_charts(run.run)]


@contextmanager
def blaming_the_tables(run: SavedRun) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        raise InputError(
            f"the tables in {run.path} do not fit its run.json ({error!r:.80}): "
            "restore them, or repeat the run"
        ) from None


def distribution_rows(series: Mapping[str, Times], unit: str = "slots") -> Rows:
    yield "series", unit, "share_served"
    for name, times in series.items():
        yield from ((name, *point) for point in zip(*share_served(times), strict=True))


def _access_charts(run: Measured) -> Iterator[Chart]:
    measured = "over the air" if run.has_radio else f"slot model, loss {run.loss or 0}"
    curves = {
        "access_slots": Curve(measured, run.times, BLUE),
        "model_access_slots": Curve(f"slot model, {run.model_channel}", run.model, RED),
        "tuning_slots": Curve("tuning time", run.column("tuning_slots"), GREEN),
        "best_access_slots": Curve("best route", run.column("best_access_slots"), INK, "--"),
    }
    if not (curves := {name: curve for name, curve in curves.items() if any(curve.times)}):
        return
    drawn, seconds = list(curves.values()), run.slot_seconds
    panel = partial(draw_distributions, curves=drawn, title="Access time", slot_seconds=seconds)
    rows = partial(distribution_rows, {name: curve.times for name, curve in curves.items()})
    caption = "From tune-in, or online from the request, to the last item."
    if "tuning_slots" in curves:
        caption += " Tuning time is the part of it in which the client had to be awake."
    yield Chart("access", "Access time", caption, Drawing((8, 3.4), [panel]), rows)


def _route_charts(run: SavedRun, requests: Sequence[Row], asked: int | None) -> Iterator[Chart]:
    if requests or asked:
        request = choose_request(run, requests, asked)
        walk, slots = walk_of(run, request), request["access_slots"]
        outcome = f"served in {slots:,} slots" if slots else "not served"
        title = f"Request {request['request']}, from slot {request['tune_in_slot']:,}: {outcome}"
        caption = (
            "What this client's tuner did. An item of several parts is marked as received at its "
            "last part. fpbs report --request N draws another."
        )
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
