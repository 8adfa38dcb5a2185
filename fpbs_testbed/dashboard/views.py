"""What the dashboard shows of a station, a receiver and a loopback.

A view leaves hooks that only count and append. All else is done in `snapshot`, for a reader.
"""

import time
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from flowgraphs.modem.reception import Reception
from flowgraphs.profile import Profile, channel_name
from fpbs_core.simulation.simulation import Simulation
from fpbs_testbed.dashboard.audience import Audience
from fpbs_testbed.dashboard.grid import History, Link, has_news, heard_cells, sent_cells
from fpbs_testbed.dashboard.times import spread_of
from rx_app.listening import Listening
from rx_app.task import Task
from tx_app.answering import AnsweringSource

if TYPE_CHECKING:
    from flowgraphs.blocks.spectrum import Glimpse
    from flowgraphs.modem.capture_format import CaptureFormat
    from rx_app.receiver import Receiver
    from tx_app.station import Station

STATUS_VERSION = 1
Snapshot = dict[str, Any]
Labels = Sequence[str | None]

_UNKNOWN = dict.fromkeys(
    (
        *("channels", "slot_seconds", "routes", "spectrum", "underruns", "overflows"),
        *("waiting", "served", "just_served", "access_slots", "wait_slots", "bursts"),
    )
)


class View:
    """Shows nothing yet. Every snapshot has the same keys, with None for what is not known."""

    role = "starting"

    def __init__(self, profile: Profile | None = None) -> None:
        self._always: Snapshot = {"version": STATUS_VERSION, "role": self.role, "slot": 0}
        self._always |= {"started": time.time(), "grid": [], "sites": [], "status": [], **_UNKNOWN}
        if profile:
            self._always |= {"channels": profile.channels, "slot_seconds": profile.slot_seconds}

    def snapshot(self) -> Snapshot:
        return self._always | self._look()

    def _look(self) -> Snapshot:
        return {}


class StationView(View):
    role = "station"

    def __init__(self, station: "Station") -> None:
        self._station, self._profile = station, station.radio.capture.profile
        super().__init__(self._profile)
        self._sent = History[Labels](any)
        station.on_frame = self._sent.add

    def _look(self) -> Snapshot:
        station, grid = self._station, _sent_grid(self._sent.last(), self._profile.channels)
        snapshot = {
            "slot": grid[-1]["slot"] if grid else station.chain.source.slot,
            "grid": grid,
            "spectrum": _spectrum(station.chain.modulator.glimpse, station.radio.capture),
            "underruns": station.radio.count("underruns"),
            "status": station.status(),
        }
        if demand := station.source and station.source.demand():
            snapshot |= demand._asdict() | {"wait_slots": spread_of(Counter(demand.wait_slots))}
        if isinstance(station.source, AnsweringSource):
            snapshot["bursts"] = _bursts(station.source.transport.summary())
        return snapshot


class ReceiverView(View):
    """It is given nothing but the receiver, and so shows only what that has decoded."""

    role = "receiver"

    def __init__(self, receiver: "Receiver") -> None:
        self._receiver, self._profile = receiver, receiver.radio.capture.profile
        super().__init__(self._profile)
        self._link, self._audience = Link(self._profile.channels), Audience(self._profile)
        self._task: Task | None = None
        receiver.on_start = self._follow

    def _follow(self, task: Task) -> None:
        _listen(self._link, task)
        is_fetching = isinstance(task, Listening)
        self._link.history.is_busy = has_news if is_fetching else None
        if isinstance(task, Listening):
            self._audience.follow([task.clients])
        self._task = task

    def _look(self) -> Snapshot:
        receiver, task, heard = self._receiver, self._task, self._link.history.last()
        snapshot = self._audience.snapshot([slot for slot, _, _ in heard])
        channels, names = self._profile.channels, self._audience.names
        snapshot |= {
            "slot": self._link.slot,
            "grid": [
                {"slot": slot, "cycle": cycle, "cells": heard_cells(packets, channels, names)}
                for slot, cycle, packets in heard
            ],
            "sites": [self._link.by_channel()],
            "overflows": receiver.radio.count("overflows"),
        }
        return snapshot | (_signal(receiver, task) if task else {})


class LoopbackView(View):
    """The station's cells, as far as the first site has heard, with that site's routes on them."""

    role = "loopback"

    def __init__(
        self, simulation: Simulation, profile: Profile, receivers: Sequence["Receiver"]
    ) -> None:
        """The slot model has no `receivers`, and one site."""
        super().__init__(profile)
        self._simulation, self._channels = simulation, profile.channels
        self._sent, self._audience = History[Labels](), Audience(profile)
        self._links = [Link(profile.channels) for _ in simulation.sites]
        self._receivers = receivers
        self._tasks: list[Task] = []
        self._audience.follow(simulation.sites)
        simulation.on_frame = self._sent.add
        simulation.on_packet = self._links[0].add
        for receiver, link in zip(receivers, self._links, strict=False):
            receiver.on_start = partial(self._follow, link)

    def _follow(self, link: Link, task: Task) -> None:
        _listen(link, task)
        self._tasks.append(task)

    def _look(self) -> Snapshot:
        slot = max(clients.slot for clients in self._simulation.sites)
        grid = _sent_grid(self._sent.last(slot), self._channels)
        heard = {at: packets for at, _, packets in self._links[0].history.last(slot)}
        for column in grid:
            for channel, packet in heard.get(column["slot"], {}).copy().items():
                if packet is None:
                    column["cells"][channel]["kind"] = "lost"
        snapshot = self._audience.snapshot([column["slot"] for column in grid])
        if self._tasks:
            snapshot |= _signal(self._receivers[0], self._tasks[0])
        if uplink := self._simulation.uplink:
            snapshot["bursts"] = bursts = _bursts(uplink.summary())
            if bursts:
                snapshot["status"] = [
                    ("bursts", ", ".join(f"{n:,} {w}" for w, n in bursts.items()))
                ]
        sites = [link.by_channel() for link in self._links]
        return snapshot | {"slot": slot, "grid": grid, "sites": sites}


def _bursts(uplink: Snapshot) -> dict[str, int] | None:
    """Of an uplink on the air. The slot model knows only those that were decoded."""
    keys = {outcome: f"bursts_{outcome}" for outcome in ("detected", "decoded", "lost")}
    return {outcome: uplink[key] for outcome, key in keys.items() if key in uplink} or None


def _listen(link: Link, task: Task) -> None:
    log, on_packet = task.log, task.log.on_packet

    def note_packet(slot: int, channel: int, reception: Reception) -> None:
        on_packet(slot, channel, reception)
        link.add(slot if log.clock.is_set else None, log.cycle, channel, reception.packet)
        # Without a header there may be no signal at all, and the SNR would be that of noise.
        if reception.header and reception.snr_db is not None:
            link.measure(channel, reception.snr_db)

    log.on_packet = note_packet


def _signal(receiver: "Receiver", task: Task) -> Snapshot:
    """The station's mode may have another slot length than the receiver's profile."""
    if (glimpse := receiver.glimpse) is None:
        return {}
    capture, slot_samples = receiver.radio.capture, task.log.clock.slot_samples
    return {
        "spectrum": _spectrum(glimpse, capture),
        "status": receiver.status(task),
        "slot_seconds": slot_samples / capture.sample_rate or capture.profile.slot_seconds,
    }


def _sent_grid(sent: Sequence[tuple[int, int, Labels]], channels: int) -> list[Snapshot]:
    return [
        {"slot": slot, "cycle": cycle, "cells": sent_cells(labels, channels)}
        for slot, cycle, labels in sent
    ]


def _spectrum(glimpse: "Glimpse", capture: "CaptureFormat") -> Snapshot:
    """A narrow capture moves with the tuner, so its channels have no fixed place."""
    profile, (row, power_db) = capture.profile, glimpse.spectrum()
    channels = range(profile.channels + 1) if capture.sample_rate == profile.sample_rate else ()
    return {
        "sample_rate": capture.sample_rate,
        "bands": {channel_name(channel): profile.band_hz(channel) for channel in channels},
        "row": row,
        "power_db": power_db,
    }
