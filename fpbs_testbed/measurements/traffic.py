"""Test packets, and the real station and receiver to carry them."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from typing import Any

import numpy as np
from gnuradio import blocks

from flowgraphs.arrays import Samples
from flowgraphs.profile import Profile
from flowgraphs.radios.port import Port
from flowgraphs.runtime.graph import Flowgraph
from fpbs_core.packets.frame import SlotFrame
from rx_app.receiver import Receiver
from rx_app.task import Task
from tx_app.frame_source import FrameSource
from tx_app.station import Station


def probe_packet(profile: Profile, seed: int, slot: int, channel: int) -> bytes:
    """Random bytes, which a receiver can make again from the header to check what it decoded."""
    return hashlib.shake_128(f"{seed}/{slot}/{channel}".encode()).digest(profile.packet_bytes)


def probe_frames(profile: Profile, seed: int, slots: int) -> Iterator[SlotFrame]:
    channels = range(profile.channels + 1)
    for slot in range(1, slots + 1):
        yield SlotFrame(slot, 1, tuple(probe_packet(profile, seed, slot, c) for c in channels))


def transmitter(profile: Profile, frames: Iterable[SlotFrame]) -> Station:
    """A station that sends the frames. Connect its `chain`, and pass it to `run_whole`."""
    return Station(Port(profile, "tx"), profile=profile, feed=FrameSource(lambda _: frames))


def receiver(profile: Profile, task: Task, kind: type[Port] = Port) -> Any:
    """The chain of a receiver that does this task."""
    opened = Receiver(kind(profile, "rx"), profile=profile)
    opened.start(task)
    return opened.chain


def run_whole(graph: Flowgraph, station: Station | None = None) -> None:
    """Run to the end. A measurement cut short would count what was not yet sent as lost."""
    with station or nullcontext():
        graph.run_to_end(lambda: bool(station and station.failed))
    if graph.interrupted:
        raise KeyboardInterrupt


def modulate(profile: Profile, frames: Iterable[SlotFrame]) -> Samples:
    """The transmitter's samples."""
    graph, sink = Flowgraph("modulate"), blocks.vector_sink_c()
    station = transmitter(profile, frames)
    graph.connect(station.chain, sink)
    run_whole(graph, station)
    return np.array(sink.data(), np.complex64)
