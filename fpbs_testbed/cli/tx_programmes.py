"""The two things that `fpbs tx` can put on air, each with its status and its summary."""

from contextlib import ExitStack
from typing import Any, Protocol

from flowgraphs.runtime.worker import Worker
from flowgraphs.sockets.link import Access
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.simulation.outcome import summarise
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.station.timeline import Timeline
from fpbs_testbed.cli.live_view import Status, percentiles
from fpbs_testbed.cli.output import log, say
from fpbs_testbed.loopback.summary import distribution
from fpbs_testbed.runs.recording import RunRecorder
from tx_app.on_demand import OnDemandStation
from tx_app.repeating import RepeatingStation
from tx_app.uplink_socket import UplinkSocket

_CYCLES_IN_A_FILE = 3
# A receiver may tune in during the first lap, and switch between channels after it.
_LEAST_SLOTS_IN_A_FILE = 30
_NAME_WIDTH = 16


class Programme(Protocol):
    @property
    def failed(self) -> bool: ...

    def start(self, stack: ExitStack, recorder: RunRecorder | None, live: bool) -> int | None:
        """Start the threads. Returns how many slots to send, unless told otherwise."""

    def next_frame(self) -> SlotFrame: ...

    def status(self) -> Status: ...

    def summary(self) -> dict[str, Any]: ...


class Repeating:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._station = RepeatingStation(scenario)
        self._watcher = Worker("catalogue's watcher", self._station.watch)
        self.next_frame = self._station.next_frame

    @property
    def failed(self) -> bool:
        return self._watcher.failed

    def start(self, stack: ExitStack, recorder: RunRecorder | None, live: bool) -> int | None:
        station = self._station
        lead_in, length = station.lead_in_slots, station.cycle.length
        station.on_note = lambda note: say(note)
        if recorder:
            recorder.cycle(lead_in + 1, station.cycle, repeats=True)
            station.on_rescheduled = lambda start, cycle: recorder.cycle(start, cycle, repeats=True)
        if live and self._scenario.read:
            stack.enter_context(self._watcher)
        log.print(f"On air: a cycle of {length:,} slots, repeating after a lead-in of {lead_in:,}.")
        return None if live else lead_in + max(_CYCLES_IN_A_FILE * length, _LEAST_SLOTS_IN_A_FILE)

    def status(self) -> Status:
        return _on_air(self._station.timeline)

    def summary(self) -> dict[str, Any]:
        station = self._station
        return {
            "cycle_length": station.cycle.length,
            "lead_in_slots": station.lead_in_slots,
            "refreshes": station.refreshes,
        }


class OnDemand:
    def __init__(
        self, station: OnDemandStation, endpoint: str, access: Access, slot_seconds: float
    ) -> None:
        self._station, self._slot_seconds = station, slot_seconds
        station.warm_up()
        self._socket = UplinkSocket(endpoint, access)
        self.next_frame = station.next_frame

    @property
    def failed(self) -> bool:
        return self._station.failed

    def start(self, stack: ExitStack, recorder: RunRecorder | None, live: bool) -> int | None:
        if recorder:
            self._station.on_booked = recorder.batch
        stack.enter_context(self._station.serving(self._socket))
        say(f"On air, taking requests at {self._socket.endpoint}")
        return None

    def status(self) -> Status:
        station, core = self._station, self._station.core
        waits = list(station.waits)
        return [
            *_on_air(station.timeline),
            ("queue", f"{core.queued:,} waiting, {core.served.ticket:,} served"),
            (
                "uplink",
                ", ".join(f"{n:,} {what}" for what, n in station.uplink_server.counts.items()),
            ),
            ("to cycle start", percentiles([wait[1] for wait in waits], self._slot_seconds)),
            ("to cycle end", percentiles([wait[2] for wait in waits], self._slot_seconds)),
            ("scheduler", f"{station.scheduler.seconds:.2f} s, {core.filler_slots:,} filler slots"),
        ]

    def summary(self) -> dict[str, Any]:
        station, core = self._station, self._station.core
        names = "batch_closed", "cycle_start", "cycle_end"
        return {
            "uplink": {
                what.replace(" ", "_"): n for what, n in station.uplink_server.counts.items()
            },
            "served": core.served.ticket,
            "unserved": core.tickets - core.served.ticket,
            "cycles": station.cycles,
            "filler_slots": core.filler_slots,
            "lead_in_slots": core.lead_in_slots,
            "idle_slots": core.idle_slots,
            "wait_slots": {
                name: distribution(summarise(wait[place] for wait in station.waits))
                for place, name in enumerate(names)
            },
        }


def _on_air(timeline: Timeline) -> Status:
    """The last slot that went to the modulator."""
    slot, cycle, labels = timeline.latest
    cells = (f"{n}={(label or '-')[:_NAME_WIDTH]}" for n, label in enumerate(labels, 1))
    return [("slot", f"{slot:,}, cycle {cycle:,}"), ("channels", " ".join(cells) or "empty")]
