"""Test packets, and a transmitter that sends them through the real slot feed."""

import hashlib
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from gnuradio import blocks

from flowgraphs.arrays import Samples
from flowgraphs.blocks.modulator import Modulator
from flowgraphs.blocks.slot_source import SlotSource
from flowgraphs.profile import Profile
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.sockets.feed import transmit
from fpbs_core.packets.frame import SlotFrame


def probe_packet(profile: Profile, seed: int, slot: int, channel: int) -> bytes:
    """Random bytes, which a receiver can make again from the header to check what it decoded."""
    return hashlib.shake_128(f"{seed}/{slot}/{channel}".encode()).digest(profile.packet_bytes)


def probe_frames(profile: Profile, seed: int, slots: int) -> Iterator[SlotFrame]:
    channels = range(profile.channels + 1)
    for slot in range(1, slots + 1):
        yield SlotFrame(slot, 1, tuple(probe_packet(profile, seed, slot, c) for c in channels))


@contextmanager
def transmitter(graph: Flowgraph, profile: Profile, frames: Iterable[SlotFrame]) -> Iterator[Any]:
    """Add a slot source and a modulator to `graph`, and feed them. Gives the modulator."""
    source, modulator = SlotSource(profile), Modulator(profile)
    graph.connect(source, modulator)
    over = threading.Event()

    def feed() -> None:
        with source.guard():
            transmit(frames, source.endpoint, over.is_set)

    thread = threading.Thread(target=feed, daemon=True)
    thread.start()
    try:
        yield modulator
    finally:
        over.set()
        thread.join()


def run_whole(graph: Flowgraph) -> None:
    """Run to the end. A measurement cut short would count what was not yet sent as lost."""
    graph.run_to_end()
    if graph.interrupted:
        raise KeyboardInterrupt


def modulate(profile: Profile, frames: Iterable[SlotFrame]) -> Samples:
    """The transmitter's samples."""
    graph, sink = Flowgraph("modulate"), blocks.vector_sink_c()
    with transmitter(graph, profile, frames) as modulator:
        graph.connect(modulator, sink)
        run_whole(graph)
    return np.array(sink.data(), np.complex64)
