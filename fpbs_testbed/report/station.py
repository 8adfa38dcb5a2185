"""What a station's run shows: how long requests waited, and how many at a time."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.inputs.table import counted
from fpbs_testbed.report.figures.access import Curve, add_seconds, draw_distributions, mean_of
from fpbs_testbed.report.figures.drawing import Drawing
from fpbs_testbed.report.figures.style import BLUE, GREY, ORANGE
from fpbs_testbed.report.measured import Measured
from fpbs_testbed.report.page import Chart, Table
from fpbs_testbed.report.run_charts import distribution_rows
from fpbs_testbed.report.wording import bursts_sentence, times_table

_STAGES = {"until it was served": BLUE, "until its cycle started": ORANGE, "in the buffer": GREY}


class StationLoad:
    """From each request's arrival to the end of each stage, for those that were scheduled.

    A station cannot tell when a client is done, so a request is served once its cycle is over.
    A slot-by-slot station has one stage, which ends with the last item that it sends for a request.
    """

    def __init__(self, station: Measured) -> None:
        self._station = station
        ends = {c.start_slot: c.start_slot + c.schedule.cycle_length for c in station.run.cycles}
        tickets = list({row["ticket"]: row for row in station.run.rows("tickets")}.values())
        self._arrivals = np.array([row["arrival_slot"] for row in tickets], np.int64)
        if tickets and tickets[0]["served_slot"] is not None:
            stages = [[row["served_slot"] + 1 for row in tickets]]
        else:
            starts = [row["start_slot"] for row in tickets]
            stages = [[ends[slot] for slot in starts], starts, [r["closed_slot"] for r in tickets]]
        self._stages: dict[str, Ints] = dict(zip(_STAGES, np.array(stages, np.int64), strict=False))
        self._waits = {name: (end - self._arrivals).tolist() for name, end in self._stages.items()}

    def sentence(self) -> str:
        return self._served_sentence() + bursts_sentence(self._station)

    def _served_sentence(self) -> str:
        station, summary = self._station, self._station.run.summary
        subject = f"The station, with the scheduler {station.scheduler},"
        if (mean := mean_of(self._waits["until it was served"])) is not None:
            again = ", with any that a client had to send again" * (len(self._stages) > 1)
            return (
                f"{subject} served {counted(len(self._arrivals), 'request')}{again}. Their mean "
                f"latency at the station was {mean:,.2f} slots, or "
                f"{mean * station.slot_seconds:.3g} seconds. "
                f"At most {self._queue()[1][0].max():,} waited at once."
            )
        sent = f" It sent {summary['slots']:,} slots." if "slots" in summary else ""
        if station.run.cycles and station.run.cycles[0].repeats:
            length = station.run.cycles[0].schedule.cycle_length
            return f"{subject} repeated a cycle of {length:,} slots.{sent}"
        return f"{subject} served no request.{sent}"

    def table(self) -> Table:
        station = self._station
        if len(self._arrivals):
            waits = {f"Wait {name}": waits for name, waits in self._waits.items()}
            return times_table(waits, station.slot_seconds)
        names = {"slots": "Slots sent", "cycle_length": "Cycle, slots", "underruns": "Underruns"}
        summary = station.run.summary
        facts = {name: summary[key] for key, name in names.items() if summary.get(key) is not None}
        return Table(list(facts), [[f"{value:,}" for value in facts.values()]] if facts else [])

    def charts(self, prefix: str = "") -> Iterator[Chart]:
        """`prefix` keeps several stations' files apart."""
        if not len(self._arrivals):
            return
        curves = [Curve(name, waits, _STAGES[name]) for name, waits in self._waits.items()]
        seconds = self._station.slot_seconds
        panel = partial(draw_distributions, curves=curves, title="Wait", slot_seconds=seconds)
        caption = (
            "From a request's arrival at the station until its cycle is over. Slot by slot, from "
            "its client's tune-in until its last item is sent. The client may be done sooner."
        )
        rows = partial(distribution_rows, self._waits)
        yield Chart(f"{prefix}latency", "Latency", caption, Drawing((8, 3.4), [panel]), rows)
        caption = "The requests in each stage. Any that were never scheduled are left out."
        drawing = Drawing((8, 3), [self._draw_queue])
        yield Chart(f"{prefix}queue", "Queue", caption, drawing, self._queue_rows)

    def _queue(self) -> tuple[Ints, list[Ints]]:
        """The slots at which the queue changed, and how many had then yet to end each stage."""
        slots = np.unique([self._arrivals, *self._stages.values()])
        arrived, *left = (
            np.searchsorted(np.sort(each), slots, "right")
            for each in (self._arrivals, *self._stages.values())
        )
        return slots, [arrived - gone for gone in left]

    def _queue_rows(self) -> Iterator[Sequence[object]]:
        slots, counts = self._queue()
        yield "slot", *(f"waiting {name}".replace(" ", "_") for name in self._stages)
        yield from np.column_stack([slots, *counts]).tolist()

    def _draw_queue(self, axes: Any) -> None:
        slots, counts = self._queue()
        names = ("on air", "scheduled", "in the buffer") if len(counts) > 1 else ("waiting",)
        for name, colour, count in zip(names, _STAGES.values(), counts, strict=False):
            axes.fill_between(slots, count, step="post", color=colour, lw=0, label=name)
        axes.set(xlabel="Slot", ylabel="Requests waiting", ylim=(0, 1.2 * counts[0].max() + 1))
        axes.margins(x=0)
        add_seconds(axes, self._station.slot_seconds)
        axes.legend(loc="upper right", ncols=len(names))
