"""Turns what happens in a run into the rows of its folder."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count

from flowgraphs.modem.reception import Reception
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.online import BatchRecord
from fpbs_core.inputs.spreadsheet import to_cell
from fpbs_core.simulation.outcome import Outcome, Receipt
from fpbs_testbed.runs.folder import Row, RunFolder

_PACKETS_TO_PLOT = 8  # of each channel at each site
_POINTS_A_PACKET = 64


class RunRecorder:
    """`model` and `best` hold each request's time in the slot model and on the best route."""

    def __init__(
        self, folder: RunFolder, model: Sequence[int | None] = (), best: Sequence[int] = ()
    ) -> None:
        self.folder = folder
        self._model, self._best = model, best
        self._plotted: Counter[tuple[int, int]] = Counter()

    def receipt(self, request: int, receipt: Receipt) -> None:
        self.folder.add("events", [_event_row(request, receipt)])

    def outcome(self, outcome: Outcome) -> None:
        self.folder.add("requests", [self._request_row(outcome)])
        self.folder.add("tracks", _track_rows(outcome))

    def packet(self, site: int, slot: int, channel: int, packet: Reception) -> None:
        measures = (
            packet.snr_db,
            packet.evm,
            packet.carrier_offset_hz,
            packet.timing_error_samples,
            packet.clock_offset_ppm,
        )
        rounded = (None if value is None else round(value, 4) for value in measures)
        self.folder.add("packets", [(site, slot, channel, packet.stage, *rounded)])
        if packet.header and packet.elements is not None:
            if self._plotted[site, channel] >= _PACKETS_TO_PLOT:
                return
            self._plotted[site, channel] += 1
            points = packet.elements[:: max(len(packet.elements) // _POINTS_A_PACKET, 1)].tolist()
            rows = [(site, channel, round(z.real, 4), round(z.imag, 4)) for z in points]
            self.folder.add("constellation", rows)

    def spectrum(self, site: int, rows: Iterable[tuple[float, float]]) -> None:
        self.folder.add("spectrum", [(site, hz, round(level, 2)) for hz, level in rows])

    def cycle(self, start_slot: int, cycle: Cycle, *, repeats: bool) -> None:
        grid = cycle.schedule.grid
        self.folder.add_cycle({"start_slot": start_slot, "repeats": repeats, "grid": grid})

    def batch(self, record: BatchRecord, cycle: Cycle) -> None:
        self.cycle(record.start_slot or 0, cycle, repeats=False)
        shared = record.closed_slot, record.start_slot, record.cycle
        tickets = zip(count(record.first_ticket), record.arrival_slots)
        self.folder.add("tickets", [(*ticket, *shared) for ticket in tickets])

    def settle(self, outcomes: Sequence[Outcome]) -> None:
        """Add the requests that did not finish, and put the rows in input order."""
        self.folder.rewrite("requests", map(self._request_row, outcomes))
        self.folder.rewrite("tracks", (row for each in outcomes for row in _track_rows(each)))
        events = (_event_row(each.request, got) for each in outcomes for got in each.receipts)
        self.folder.rewrite("events", events)

    def _request_row(self, outcome: Outcome) -> Row:
        index = outcome.request - 1
        return (
            outcome.request,
            outcome.tune_in_slot,
            outcome.access_slots,
            self._model[index] if self._model else None,
            outcome.switches,
            self._best[index] if self._best else None,
            outcome.site,
            outcome.corrupt,
            outcome.asks,
            *(outcome.latency or (None, None, None)),
        )


def _event_row(request: int, receipt: Receipt) -> Row:
    return request, receipt.slot, receipt.channel, to_cell(receipt.item)


def _track_rows(outcome: Outcome) -> list[Row]:
    return [(outcome.request, slot, channel) for slot, channel in outcome.track]
