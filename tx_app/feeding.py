"""Sends a station's frames to the modulator, at the pace that the modulator sets."""

from collections.abc import Callable, Iterable

from flowgraphs.runtime.worker import Cancelled, Worker
from flowgraphs.sockets.feed import transmit
from fpbs_core.packets.frame import SlotFrame


def feeding(frames: Callable[[Cancelled], Iterable[SlotFrame]], endpoint: str) -> Worker:
    """A worker that sends the frames, and then ends the transmission."""
    return Worker("station", lambda cancelled: transmit(frames(cancelled), endpoint, cancelled))
