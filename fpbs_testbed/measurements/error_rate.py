"""Packet errors through the real flowgraphs, acquisition included."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.channel.model import ChannelModel
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.modem.reception import Listener
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.radios.port import Port
from flowgraphs.runtime.blocks import Buffers
from flowgraphs.runtime.graph import Flowgraph
from fpbs_testbed.measurements.rates import Rate, StoppingRule
from fpbs_testbed.measurements.tally import Tally
from fpbs_testbed.measurements.traffic import probe_frames, receiver, run_whole, transmitter

_OFFSET_SUBCARRIERS = 2.0


@dataclass(frozen=True)
class LinkResult:
    """`channels` starts with the index. A packet that no slot was counted for is lost at sync."""

    channels: tuple[Rate, ...]
    lost_by_stage: dict[str, int]
    wrong: int
    snrs_db: tuple[float, ...]

    @property
    def total(self) -> Rate:
        return Rate(sum(r.sent for r in self.channels), sum(r.lost for r in self.channels))


class _ChunkedDemodulator(DemodulatorBlock):
    """Takes its samples in pieces whose sizes are log-uniform from 1 to 2^17."""

    def __init__(self, profile: Profile, listener: Listener) -> None:
        super().__init__(profile, listener)
        self._rng = np.random.default_rng(listener.search_channel)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        return super().process([inputs[0][: int(2 ** self._rng.uniform(0, 17))]], outputs)


class _ChunkingPort(Port):
    def demodulator(self, listener: Listener) -> DemodulatorBlock:
        return _ChunkedDemodulator(self.capture.profile, listener)


def measure_link(
    profile: Profile,
    channel: ChannelSettings,
    rule: StoppingRule,
    seed: int = 0,
    on_burst: Callable[[int], None] = lambda packets: None,
) -> LinkResult:
    """Every burst is a new transmission, with its own delay and carrier offset.

    Each channel has a receiver of its own, which starts knowing nothing and gets no help from
    the others. What it misses before it locks is lost.
    """
    rng = np.random.default_rng(seed)
    width = profile.channels + 1
    most_slots = -(-rule.packets // width)
    tallies: list[Tally] = []
    slots = 0
    while slots < most_slots and slots * width - sum(t.right for t in tallies) < rule.errors:
        count = min(rule.burst_slots, most_slots - slots)
        offset_hz = rng.uniform(-1, 1) * _OFFSET_SUBCARRIERS * profile.subcarrier_hz
        shifted = replace(
            channel,
            delay_samples=channel.delay_samples + int(rng.integers(profile.slot_samples)),
            carrier_offset_hz=channel.carrier_offset_hz + offset_hz,
        )
        tallies += _burst(profile, shifted, count, int(rng.integers(2**62)), rule.random_chunks)
        slots += count
        on_burst(slots * width)

    rates = tuple(
        Rate(slots, slots - sum(t.right for t in tallies[c::width])) for c in range(width)
    )
    wrong = sum(t.wrong for t in tallies)
    later = {stage: sum(t.lost[stage] for t in tallies) for stage in ("header", "payload")}
    at_sync = max(0, sum(rate.lost for rate in rates) - wrong - sum(later.values()))
    snrs_db = tuple(snr for tally in tallies for snr in tally.snrs_db)
    return LinkResult(rates, {"sync": at_sync, **later}, wrong, snrs_db)


def _burst(
    profile: Profile, channel: ChannelSettings, slots: int, seed: int, random_chunks: bool
) -> list[Tally]:
    graph = Flowgraph("linktest")
    model = ChannelModel(channel, profile.sample_rate, SIGNAL_POWER, seed)
    tallies = [Tally(profile, seed, number) for number in range(profile.channels + 1)]
    for tally in tallies:
        graph.connect(model, receiver(profile, tally, _ChunkingPort if random_chunks else Port))
    station = transmitter(profile, probe_frames(profile, seed, slots))
    graph.connect(station.chain, model)
    run_whole(graph, station)
    return tallies
