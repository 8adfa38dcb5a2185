"""The modulator's end of the slot feed."""

import mmap
import time

import numpy as np
import zmq
from numpy.typing import NDArray

from flowgraphs.blocks.buffers import buffered_slots
from flowgraphs.modem.mapper import coded_packets
from flowgraphs.modem.modes import Mode
from flowgraphs.profile import Profile
from flowgraphs.runtime.blocks import WORK_DONE, Buffers, GuardedBlock
from flowgraphs.sockets.feed import POLL_MS, FeedSocket
from flowgraphs.sockets.link import Access
from fpbs_core.errors import FormatError
from fpbs_core.packets.frame import (
    END_MESSAGE,
    SLOT_MODULUS,
    SlotFrame,
    decode_frame,
    encode_frame,
    frame_bytes,
)

_DEFAULT_BUFFER_BYTES = 2**16
_FIRST_FRAME_SECONDS = 0.5
# Where nobody waits on the air, whole batches halve the cost of passing frames between threads.
_BATCH_SLOTS = 24
# The radio's clock is not ours. Counting a real slot as a little long, and a filler as a little
# short, keeps the estimate of what is queued on the safe side of any difference.
_FRAME_CREDIT, _FILLER_CREDIT = 1.05, 0.95


class SlotSource(GuardedBlock):
    """Binds the feed, and puts out each sound frame's bytes. Others are counted and dropped.

    A `live` source never lets the radio run dry: when no frame comes in time it sends a filler
    under the next slot number, and drops that slot's frame as late if it does come. A frame whose
    number does not rise is from a new feeder, whose numbering is taken over.
    """

    def __init__(
        self,
        profile: Profile,
        endpoint: str | None = None,
        live: bool = False,
        access: Access | None = None,
        queued_slots: int = 0,
    ) -> None:
        super().__init__("slot_source", None, [np.uint8])
        self._profile, self._live = profile, live
        depth = max(buffered_slots(profile), queued_slots) if live else _BATCH_SLOTS
        self._feed = FeedSocket(endpoint, access or Access(), depth)
        self.endpoint = self._feed.endpoint
        self.slots = self.fillers = self.malformed = self.late = 0
        self.slot = self.cycle = 0  # of the latest frame put out
        self._received_slot: int | None = None
        self._unsent: NDArray[np.uint8] = np.empty(0, np.uint8)
        self._ended = False
        self._patience_seconds = 2 * depth * profile.slot_seconds
        self._deadline: float | None = None
        self._covered_until = 0.0
        size = (depth + 1) * frame_bytes(profile.channels, profile.packet_bytes)
        size += -size % mmap.PAGESIZE  # or GNU Radio logs a warning as it rounds up
        is_small = size < _DEFAULT_BUFFER_BYTES
        (self.set_max_output_buffer if is_small else self.set_min_output_buffer)(0, size)

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        room, sent = outputs[0], 0
        while sent < len(room):
            if not len(self._unsent):
                message = self._next_message(may_wait=not sent)
                if message is None:
                    break
                self._unsent = np.frombuffer(message, np.uint8)
            count = min(len(self._unsent), len(room) - sent)
            room[sent : sent + count] = self._unsent[:count]
            self._unsent = self._unsent[count:]
            sent += count
        return sent or WORK_DONE

    def stop(self) -> bool:
        """GNU Radio calls this on the block's thread, as that ends."""
        self._feed.close()
        return True

    def note_queued(self, seconds: float) -> None:
        """From a feeder that can see the radio: it has this much to send, so no filler is due."""
        self._covered_until = time.monotonic() + seconds

    def close_if_unused(self) -> None:
        """Free the feed of a source that no flowgraph has run."""
        if self._deadline is None:
            self._feed.close()

    def _next_message(self, may_wait: bool) -> bytes | None:
        """Waits here, since GNU Radio lets a source that made nothing sleep for 250 ms."""
        if self._deadline is None:
            self._deadline = time.monotonic() + _FIRST_FRAME_SECONDS
        while not (self._ended or self.stopping):
            message = self._receive()
            if message and self._accept(message):
                return message
            left_seconds = max(self._deadline, self._covered_until) - time.monotonic()
            # Late frames are skipped at once, but a flood of any kind must not hold up the air.
            if self._live and left_seconds <= (
                0 if message is None else -self._patience_seconds / 4
            ):
                return self._filler() if may_wait else None
            if message is None:
                if not may_wait:
                    return None
                wait_ms = min(POLL_MS, 1 + int(1000 * left_seconds)) if self._live else POLL_MS
                self._feed.socket.poll(wait_ms)
        return None

    def _receive(self) -> bytes | None:
        socket = self._feed.socket
        try:
            part = socket.recv(zmq.NOBLOCK, copy=False)
        except zmq.Again:
            return None
        message: bytes = part.bytes
        while part.more:
            part, message = socket.recv(copy=False), b""
        self._ended = message == END_MESSAGE
        if not message:
            self.malformed += 1
        return b"" if self._ended else message

    def _accept(self, message: bytes) -> bool:
        profile = self._profile
        try:
            frame = decode_frame(message, profile.channels, profile.packet_bytes)
            if frame.speeds:
                coded_packets(frame, Mode.parse(profile.mode), profile.slot_symbols)
        except FormatError:
            self.malformed += 1
            return False
        previous, self._received_slot = self._received_slot, frame.slot
        if previous is not None and previous < frame.slot <= self.slot:
            self.late += 1
            return False
        self._count(frame, _FRAME_CREDIT)
        return True

    def _filler(self) -> bytes:
        profile, slot = self._profile, (self.slot + 1) % SLOT_MODULUS
        frame = SlotFrame.filler(slot, self.cycle, profile.channels, profile.packet_bytes)
        self.fillers += 1
        self._count(frame, _FILLER_CREDIT)
        return encode_frame(frame)

    def _count(self, frame: SlotFrame, credit: float) -> None:
        self.slots += 1
        self.slot, self.cycle = frame.slot, frame.cycle
        now = time.monotonic()
        covered = max(self._deadline or now, now) + credit * self._profile.slot_seconds
        self._deadline = min(covered, now + self._patience_seconds)
