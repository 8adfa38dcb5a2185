"""Online mode with no clients: which requests go into which cycle, and when that starts."""

from typing import NamedTuple

from fpbs_core._broadcast.cycle import Cycle
from fpbs_core._broadcast.online import BatchRecord
from fpbs_core._errors import InputError
from fpbs_core._model.scenario import Scenario
from fpbs_core._model.stations import SimulatedUplink
from fpbs_core._schedule import Schedule


class PlannedBatch(NamedTuple):
    """`requests` are indices into the scenario's. Slots are on the scale of `tune_in_slots`."""

    requests: list[int]
    closed_slot: int
    start_slot: int
    schedule: Schedule


def plan_batches(scenario: Scenario) -> list[PlannedBatch]:
    """The cycles of an online run in which nobody asks twice. It costs only the scheduling."""
    if scenario.online is None:
        raise InputError("only an online run has batches: give it arrival slots")
    uplink = SimulatedUplink(scenario, scenario.online)
    station, arrivals = uplink.station, scenario.tune_in_slots
    order = sorted(range(len(arrivals)), key=arrivals.__getitem__)
    planned: list[PlannedBatch] = []

    def keep(record: BatchRecord, cycle: Cycle) -> None:
        members = order[record.first_ticket - 1 : record.last_ticket]
        start = record.start_slot or 0
        planned.append(PlannedBatch(members, record.closed_slot, start, cycle.schedule))

    station.on_booked = keep
    while station.served.ticket < len(order):
        slot = station.timeline.slot + 1
        while station.tickets < len(order) and arrivals[order[station.tickets]] <= slot:
            index = order[station.tickets]
            station.accept(scenario.wants[index], len(scenario.labelled[index]))
        station.flushing = station.tickets == len(order)
        station.plan_slot()
        station.timeline.skip_frame()
    return planned
