"""Turns what happens in a run into the rows of its folder."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from flowgraphs.modem.reception import Reception
from flowgraphs.profile import Profile
from fpbs_core.inputs.spreadsheet import to_cell
from fpbs_core.simulation.outcome import Outcome, Receipt
from fpbs_core.simulation.simulation import RunResult, Simulation
from fpbs_core.station.audience import Follower
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.online import BatchRecord
from fpbs_core.station.rolling import RollingStation
from fpbs_testbed.runs.folder import Row, RunFolder
from rx_app.fetch import Fetch
from rx_app.task import Task
from tx_app.frame_source import FrameSource

_PACKETS_TO_PLOT = 8  # of each channel at each site
_POINTS_A_PACKET = 64
_ROWS_A_STRETCH = 64


class RunRecorder:
    """Follows a station, a receiver's task or a simulation, until `finish`."""

    def __init__(self, folder: RunFolder) -> None:
        self.folder = folder
        # Each request's time in the slot model and on the best route, where those are known.
        self._model: Callable[[Outcome], int | None] = lambda outcome: None
        self._best: Sequence[int] = ()
        self._plotted: Counter[tuple[int, int]] = Counter()
        self._probes: dict[int, Any] = {}
        self._rows: list[tuple[int, list[str | None]]] = []

    def follow_station(self, source: FrameSource) -> None:
        source.on_repeating, source.on_booked = self.cycle, self.batch
        source.on_row, source.on_served = self.row, self.served

    def follow_task(self, task: Task) -> None:
        task.log.on_packet = partial(self.packet, 1)
        if isinstance(task, Fetch):
            task.on_receipt, task.clients.on_outcome = self.receipt, self.outcome

    def follow_simulation(
        self, simulation: Simulation, model: RunResult | None, best: Sequence[int] | None
    ) -> None:
        """Without a `model` beside it, the simulation is itself the model."""
        self._model = lambda own: (model.outcomes[own.request - 1] if model else own).access_slots
        self._best = best or ()
        simulation.on_receipt, simulation.on_outcome = self.receipt, self.outcome
        station = simulation.uplink and simulation.uplink.station
        if isinstance(station, RollingStation):
            station.on_row, station.on_served = self.row, self.served
        elif station:
            station.on_booked = self.batch
        else:
            self.cycle(simulation.scenario.lead_in_slots + 1, simulation.scenario.cycle)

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

    def spectrum_probe(self, site: int, sample_rate: float) -> Any:
        """A tap for the site's receiver."""
        from flowgraphs.blocks.spectrum import SpectrumProbe

        self._probes[site] = SpectrumProbe(sample_rate)
        return self._probes[site]

    def cycle(self, start_slot: int, cycle: Cycle, repeats: bool = True) -> None:
        grid = cycle.schedule.grid
        self.folder.add_cycle({"start_slot": start_slot, "repeats": repeats, "grid": grid})

    def batch(self, record: BatchRecord, cycle: Cycle) -> None:
        self.cycle(record.start_slot or 0, cycle, repeats=False)
        shared = record.closed_slot, record.start_slot, record.cycle, None
        tickets = zip(count(record.first_ticket), record.arrival_slots)
        self.folder.add("tickets", [(*ticket, *shared) for ticket in tickets])

    def row(self, slot: int, names: list[str | None]) -> None:
        """A rolling station's rows are saved in stretches, each as a cycle that is sent once."""
        if is_busy := any(names):
            self._rows.append((slot, names))
        if not is_busy or len(self._rows) == _ROWS_A_STRETCH:
            self._save_rows()

    def served(self, follower: Follower) -> None:
        self.folder.add(
            "tickets", [(follower.ticket, follower.sent_slot, None, None, None, follower.slot)]
        )

    def _save_rows(self) -> None:
        rows, self._rows = self._rows, []
        if rows:
            grid = list(zip(*(names for _, names in rows), strict=True))
            self.folder.add_cycle({"start_slot": rows[0][0], "repeats": False, "grid": grid})

    def finish(self, summary: Mapping[str, Any], outcomes: Sequence[Outcome] = ()) -> None:
        """A run without requests has no end of its own, so to interrupt it is its normal end."""
        self._save_rows()
        for site, probe in self._probes.items():
            self.folder.add("spectrum", [(site, hz, round(db, 2)) for hz, db in probe.rows()])
        if outcomes:
            self._settle(outcomes)
        self.folder.finish(summary, bool(outcomes) and summary["interrupted"])

    def _settle(self, outcomes: Sequence[Outcome]) -> None:
        """Add the requests that did not finish, and put the rows in input order."""
        self.folder.rewrite("requests", map(self._request_row, outcomes))
        self.folder.rewrite("tracks", (row for each in outcomes for row in _track_rows(each)))
        events = (_event_row(each.request, got) for each in outcomes for got in each.receipts)
        self.folder.rewrite("events", events)

    def _request_row(self, outcome: Outcome) -> Row:
        return (
            outcome.request,
            outcome.tune_in_slot,
            outcome.access_slots,
            self._model(outcome),
            outcome.switches,
            self._best[outcome.request - 1] if self._best else None,
            outcome.site,
            outcome.corrupt,
            outcome.asks,
            *(outcome.latency or (None, None, None)),
            outcome.tuning_slots,
            outcome.uplink_slots,
        )


@contextmanager
def recording(
    out: Path | None, command: str, profile: Profile, settings: Mapping[str, Any]
) -> Iterator[RunRecorder | None]:
    """A recorder into the run folder `out`, if there is one."""
    with RunFolder(out, command, profile, settings) if out else nullcontext() as folder:
        yield RunRecorder(folder) if folder else None


def _event_row(request: int, receipt: Receipt) -> Row:
    return request, receipt.slot, receipt.channel, to_cell(receipt.item)


def _track_rows(outcome: Outcome) -> list[Row]:
    return [(outcome.request, slot, channel) for slot, channel in outcome.track]
