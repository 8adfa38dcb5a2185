"""Plays a simulation through ZMQ, the modulator, a channel model for each site, and receivers."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.blocks.modulator import Modulator
from flowgraphs.blocks.slot_source import SlotSource
from flowgraphs.blocks.spectrum import SpectrumProbe
from flowgraphs.channel.model import ChannelModel
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.modem.warm_up import warm_up
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.runtime.worker import Cancelled
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.simulation.simulation import RunResult, Simulation
from fpbs_testbed.loopback.listener import SiteListener
from fpbs_testbed.loopback.pacing import SEARCH_SLOTS, in_real_time, in_step
from fpbs_testbed.runs.recording import RunRecorder
from tx_app.feeding import feeding

# A run ends after this many slots if no site with clients left has found the signal.
_SLOTS_TO_FIND_SIGNAL = 300


class AirRun:
    """Each receiver is given the profile and samples. `channels` are the sites' last blocks."""

    def __init__(
        self,
        simulation: Simulation,
        profile: Profile,
        sites: Sequence[ChannelSettings],
        realtime: bool = False,
    ) -> None:
        seed = simulation.scenario.scheduling.seed * len(sites)
        self.channels = [
            ChannelModel(settings, profile.sample_rate, SIGNAL_POWER, seed + site)
            for site, settings in enumerate(sites)
        ]
        warm_up(profile)
        self.graph = Flowgraph("loopback")
        self._simulation, self._profile, self._sites = simulation, profile, sites
        self._realtime = realtime
        self._lock = threading.Lock()
        self._listeners = [SiteListener(simulation, site, self._lock) for site in range(len(sites))]
        self._receivers = [DemodulatorBlock(profile, listener) for listener in self._listeners]
        self._source, modulator = SlotSource(profile), Modulator(profile)
        self.graph.connect(self._source, modulator)
        for channel, receiver in zip(self.channels, self._receivers, strict=True):
            self.graph.connect(modulator, channel, receiver)

    @property
    def slot(self) -> int:
        """The last slot that a site has played."""
        return max(listener.slot for listener in self._listeners)

    def play(
        self, recorder: RunRecorder | None = None, on_poll: Callable[[], None] = lambda: None
    ) -> RunResult:
        probes = [self._record(site, recorder) for site in range(len(self._sites)) if recorder]
        with feeding(self._frames, self._source.endpoint) as feeder:

            def is_over() -> bool:
                on_poll()
                return self._simulation.done or feeder.failed

            self.graph.run_to_end(is_over)
        for site, probe in enumerate(probes, 1):
            if recorder:
                recorder.spectrum(site, probe.rows())
        with self._lock:
            return self._simulation.result(self.slot)

    def site_reports(self) -> list[dict[str, Any]]:
        """For each site, its receiver's counts and measures, fit for JSON."""
        return [
            {
                "set_snr_db": settings.snr_db,
                "locked": receiver.locked,
                "lock_losses": receiver.lock_losses,
                "diagnosis": None if receiver.locked else receiver.diagnosis(),
                **listener.log.summary(),
            }
            for settings, receiver, listener in zip(
                self._sites, self._receivers, self._listeners, strict=True
            )
        ]

    def _record(self, site: int, recorder: RunRecorder) -> SpectrumProbe:
        self._listeners[site].log.on_packet = partial(recorder.packet, site + 1)
        probe = SpectrumProbe(self._profile.sample_rate)
        self.graph.connect(self.channels[site], probe)
        return probe

    def _frames(self, cancelled: Cancelled) -> Iterator[SlotFrame]:
        frames = self._simulation.frames()
        if online := self._simulation.scenario.online:
            frames = in_step(frames, self._heard, online.retry_slots, cancelled)
        if self._realtime:
            frames = in_real_time(frames, self._profile.slot_seconds)
        for frame in frames:
            yield frame
            if self._is_hopeless():
                return

    def _unserved(self) -> Iterator[tuple[SiteListener, float]]:
        """Each site with clients left, and the slots' worth of samples that it has had."""
        for listener, receiver in zip(self._listeners, self._receivers, strict=True):
            if not listener.is_served:
                yield listener, receiver.samples // self._profile.slot_samples

    def _heard(self) -> float:
        reached = (listener.slot or had - SEARCH_SLOTS for listener, had in self._unserved())
        return min(reached, default=math.inf)

    def _is_hopeless(self) -> bool:
        delay = max(site.delay_samples for site in self._sites) / self._profile.slot_samples
        limit = _SLOTS_TO_FIND_SIGNAL + delay
        return all(not listener.slot and had > limit for listener, had in self._unserved())
