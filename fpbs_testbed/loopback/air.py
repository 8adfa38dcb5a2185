"""A simulation over the air: a station, and a receiver behind a channel model at each site."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile
from flowgraphs.radios.opening import open_sink
from flowgraphs.radios.port import Port
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.runtime.worker import Cancelled
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.simulation.simulation import RunResult, Simulation
from fpbs_testbed.loopback.pacing import SEARCH_SLOTS, at_pace, in_step
from fpbs_testbed.runs.recording import RunRecorder
from rx_app.listening import Listening
from rx_app.receiver import Receiver
from tx_app.frame_source import FrameSource
from tx_app.station import Station

# A run ends after this many slots if no site with clients left has found the signal.
_SLOTS_TO_FIND_SIGNAL = 300
_SITE_KEYS = "locked", "lock_losses", "diagnosis", "caveats", "notes"


class AirRun:
    """Each receiver is given the profile and samples. `record` saves those of the first site."""

    def __init__(
        self,
        stack: ExitStack,
        simulation: Simulation,
        profile: Profile,
        sites: Sequence[ChannelSettings],
        pace: float | None,
        record: str | None,
    ) -> None:
        self._simulation, self._profile, self._sites = simulation, profile, sites
        self._pace = pace
        seed = simulation.scenario.scheduling.seed * len(sites)
        self._tasks = [Listening(clients) for clients in simulation.sites]
        self.receivers = [
            stack.enter_context(
                Receiver(Port(profile, "rx"), profile=profile, channel=site, seed=n)
            )
            for n, site in enumerate(sites, seed)
        ]
        self._station = Station(
            Port(profile, "tx"), profile=profile, feed=FrameSource(self._frames)
        )
        stack.callback(self._station.close)
        self._taps: list[list[Any]] = [[] for _ in sites]
        if record:
            recording = open_sink(RadioSettings(f"sigmf:{record}"), profile)
            self._taps[0].append(stack.enter_context(recording).block)
        self.graph = Flowgraph("loopback")

    def play(self, recorder: RunRecorder | None, on_slot: Callable[[int], bool]) -> RunResult:
        """Until every client is done, or `on_slot` returns True."""
        for site, (receiver, task, taps) in enumerate(self._ends(self._taps), 1):
            if recorder:
                task.log.on_packet = partial(recorder.packet, site)
                taps.append(recorder.spectrum_probe(site, self._profile.sample_rate))
            receiver.start(task, taps)
            self.graph.connect(self._station.chain, receiver.chain)
        with self._station as station:
            self.graph.run_to_end(
                lambda: on_slot(self._slot()) or self._simulation.done or station.failed
            )
        on_slot(self._slot())
        return self._simulation.result(self._slot())

    def site_reports(self) -> tuple[dict[str, Any], ...]:
        """For each site, its receiver's counts and measures, fit for JSON."""
        return tuple(
            {"set_snr_db": site.snr_db}
            | {key: summary[key] for key in _SITE_KEYS}
            | ({"diagnosis": None} if summary["locked"] else {})
            | task.log.summary()
            for receiver, task, site in self._ends(self._sites)
            for summary in [receiver.summary(task)]
        )

    def _ends(self, beside: Sequence[Any]) -> Iterator[tuple[Receiver, Listening, Any]]:
        return zip(self.receivers, self._tasks, beside, strict=True)

    def _slot(self) -> int:
        """The last slot that a site has played."""
        return max(task.played_slot for task in self._tasks)

    def _frames(self, cancelled: Cancelled) -> Iterator[SlotFrame]:
        frames = self._simulation.frames()
        if (scenario := self._simulation.scenario).online:
            frames = in_step(frames, self._heard, scenario.repeat_slots, cancelled)
        if self._pace:
            frames = at_pace(frames, self._pace, cancelled)
        for frame in frames:
            yield frame
            if self._is_hopeless():
                return

    def _unserved(self) -> Iterator[tuple[int, int]]:
        """For each site with clients left, its last slot and the slots of samples it has had."""
        for receiver, task, _ in self._ends(self._sites):
            if task.clients.waiting:
                had = receiver.chain.demodulator.samples // self._profile.slot_samples
                yield task.played_slot, had

    def _heard(self) -> float:
        return min((slot or had - SEARCH_SLOTS for slot, had in self._unserved()), default=math.inf)

    def _is_hopeless(self) -> bool:
        delay = max(site.delay_samples for site in self._sites) / self._profile.slot_samples
        return all(
            not slot and had > _SLOTS_TO_FIND_SIGNAL + delay for slot, had in self._unserved()
        )
