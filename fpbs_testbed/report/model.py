"""Sets the slot model beside a receiver's run, once the report is told what the station sent."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flowgraphs.profile import layout_of
from fpbs_core import Online, Schedule, load_schedule, read_requests
from fpbs_core.client.clients import Clients
from fpbs_core.packets.sizes import Layout
from fpbs_core.schedule_file import FORMAT
from fpbs_core.schedulers.registry import BUILT_IN, ROLLING
from fpbs_core.simulation.scenario import Scenario
from fpbs_core.simulation.simulation import Simulation
from fpbs_core.simulation.slot_model import play
from fpbs_core.station.content import Content
from fpbs_core.station.cycle import Cycle, Scheduling, map_cycle
from fpbs_core.station.online import Batching
from fpbs_core.station.timeline import Timeline
from fpbs_testbed.report.figures.access import Times
from fpbs_testbed.report.measured import Measured
from fpbs_testbed.report.walks import label_at
from fpbs_testbed.runs.loading import AiredCycle

_PART = re.compile(r"(.*?)#* #([1-9][0-9]*)", re.DOTALL)
# A station that ran for longer before the first client is replayed from a later cycle on.
_REPLAYED_SLOTS = 20_000
_SPARE_CYCLES = 10


@dataclass(frozen=True)
class _Broadcast:
    """What a station sent. `settings` are as in its run.json, and `accepted` its live requests."""

    cycles: Sequence[AiredCycle]
    layout: Layout
    settings: Mapping[str, Any]
    accepted: float = math.inf


def add_model(
    run: Measured, stations: Sequence[Measured], file: Path | None, scheduler: str | None
) -> None:
    """Find the station that a receiver heard: the one whose cells hold all that it received.

    `file` has a station's requests, which it gave to `scheduler`, or its saved schedule.
    """
    if not (run.is_receiver and run.served and (stations or file)):
        return
    heard = next(
        (each for each in _broadcasts(run, stations, file, scheduler) if _fits(run, each)), None
    )
    if heard is None:
        run.model_caveat = (
            "The slot model is left out, because no station that was given sent these items in "
            "these cells. Give the run folder of the station that this receiver heard."
        )
        return
    run.scheduler = str(heard.settings.get("scheduler"))
    if heard.settings.get("repair"):
        run.model_caveat = "The slot model is left out, because the station coded its items."
    elif heard.settings.get("adapt"):
        run.model_caveat = "The slot model is left out, because the station adapted to the link."
    elif len(heard.cycles) == 1 and heard.cycles[0].repeats:
        run.model = _replay(run, heard)
    elif heard.accepted <= run.run.summary.get("asks", 0) and run.scheduler in BUILT_IN | ROLLING:
        run.model = _simulate(run, heard)
    else:
        run.model_caveat = (
            "The slot model is left out. It needs a station that kept one cycle, or one with a "
            "built-in scheduler that served this receiver alone."
        )


def _broadcasts(
    run: Measured, stations: Sequence[Measured], file: Path | None, scheduler: str | None
) -> Iterator[_Broadcast]:
    for station in stations:
        accepted = station.run.summary.get("uplink", {}).get("accepted", math.inf)
        layout = layout_of(station.run.profile)
        yield _Broadcast(station.run.cycles, layout, station.settings, accepted)
    if file is not None:
        layout, name = layout_of(run.run.profile), scheduler or "fpbs"
        for cycle, described in _cycles_of(run, file, name, layout):
            aired = AiredCycle(Timeline.repeating(cycle, layout)[1] + 1, True, cycle.schedule)
            yield _Broadcast([aired], layout, {"scheduler": described})


def _cycles_of(
    run: Measured, file: Path, scheduler: str, layout: Layout
) -> Iterator[tuple[Cycle, str]]:
    if _is_schedule(file):
        schedule = load_schedule(file)
        if schedule.channels == layout.channels:
            yield _mapped(run, schedule, layout), file.name
        return
    requests = read_requests(file).requests
    # The receiver was never told which tune-in the station's scheduler aimed at.
    for tune_in in "random", "start":
        how = Scheduling(scheduler, tune_in)
        yield Scenario(requests, layout, how, read=lambda name: _blank(run, name)).cycle, scheduler


def _is_schedule(file: Path) -> bool:
    """Its format comes first, in UTF-8 or in the UTF-16 that PowerShell redirects to."""
    with file.open("rb") as opened:
        return f'"{FORMAT}"'.encode() in opened.read(400).replace(b"\0", b"")


def _blank(run: Measured, name: str) -> bytes:
    """Content of the size that the receiver saw. Only its number of parts matters."""
    return bytes(run.run.summary.get("items", {}).get(name, {}).get("bytes", 1))


def _fits(run: Measured, broadcast: _Broadcast) -> bool:
    cells = {(row["channel"], row["slot"], row["item"]) for row in run.run.rows("events")}
    return all(
        item in (label := label_at(broadcast.cycles, channel, slot) or "", _split(label)[0])
        for channel, slot, item in cells
    )


def _split(label: str) -> tuple[str, int]:
    """The item and the part, from 0, that a label in a grid may stand for."""
    return (found[1], int(found[2]) - 1) if (found := _PART.fullmatch(label)) else (label, 0)


def _mapped(run: Measured, schedule: Schedule, layout: Layout) -> Cycle:
    """The cycle as it went on air, with blank content."""
    labels = sorted({label for row in schedule.grid for label in row if label is not None})
    whole = {item for items in run.items.values() for item in items}
    places = {label: (label, 0) if label in whole else _split(label) for label in labels}
    parts: dict[str, int] = {}
    for name, part in places.values():
        parts[name] = max(parts.get(name, 0), part + 1)
    size = layout.item_bytes
    contents = {name: Content(name, bytes(count * size), size) for name, count in parts.items()}
    return map_cycle(schedule, places, contents)


def _replay(run: Measured, broadcast: _Broadcast) -> Times:
    """The same clients from the same slots, on the station's cycle with no loss."""
    layout, cycle = broadcast.layout, _mapped(run, broadcast.cycles[0].schedule, broadcast.layout)
    timeline, _ = Timeline.repeating(cycle, layout)
    clients = Clients(layout.channels, layout.switch_delay)
    slots = [row["tune_in_slot"] for row in run.served]
    skipped = max(min(slots) - _REPLAYED_SLOTS, 0) // cycle.length * cycle.length
    for number, (row, slot) in enumerate(zip(run.served, slots, strict=True)):
        clients.add(number, run.items[row["request"]], slot - skipped, max(slot - skipped, 1))
    longest = max(row["access_slots"] for row in run.served) + _SPARE_CYCLES * cycle.length
    while clients.waiting and timeline.slot < max(slots) - skipped + longest:
        frame = timeline.next_frame()
        clients.step(frame.slot, [(frame.slot, packet) for packet in frame.packets].__getitem__)
    return [clients.outcome(number).access_slots for number in clients.all]


def _simulate(run: Measured, broadcast: _Broadcast) -> Times:
    """The same requests at the same slots, to a station of the same settings and delay."""
    settings = broadcast.settings
    slots = [row["tune_in_slot"] for row in run.served]
    first, live = min(slots), settings["online"]
    online = Online(
        [slot - first + 1 for slot in slots],
        Batching(live["buffer"], live["max_wait_slots"]) if "buffer" in live else Batching(),
        station_delay=live.get("station_delay", 0),
    )
    how = Scheduling(settings["scheduler"], "start", settings["seed"], settings["effort"])
    requests = [run.items[row["request"]] for row in run.served]
    scenario = Scenario(requests, broadcast.layout, how, online, lambda name: _blank(run, name))
    return [outcome.access_slots for outcome in play(Simulation(scenario)).outcomes]
