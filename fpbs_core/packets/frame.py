"""One slot's packets, and the message that carries them to the modulator."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise, repeat

from fpbs_core.errors import FormatError

FEED_VERSION = 1
FAST_FEED_VERSION = 2  # only for a frame with a fast cell
# The modes of speeds 1 to 3. Speed 0 is the station's own mode.
FAST_MODES = ("16qam-1/2", "16qam-3/4", "64qam-3/4")
CYCLE_MODULUS = 2**16
SLOT_MODULUS = 2**32
END_MESSAGE = b"FPBS-END"  # sent in place of a frame, it ends the transmission

_MAGIC = b"FPBS"
_HEAD = struct.Struct(">4sBBHHI")  # magic, version, |C|, packet bytes, cycle, slot
_CELL = struct.Struct(">BH")  # speed, packet bytes


@dataclass(frozen=True)
class SlotFrame:
    """What goes on air in one slot: the index's packet, then one for each data channel.

    `slot` counts from 1 at the start of the transmission. The air keeps the low 32 bits of it and
    the low 16 of `cycle`. A packet of all zeros is a filler, which says nothing.

    If any cell is fast, `speeds` has one for each data channel. A fast cell's packet is larger.
    """

    slot: int
    cycle: int
    packets: tuple[bytes, ...]
    speeds: tuple[int, ...] = ()

    @classmethod
    def filler(cls, slot: int, cycle: int, channels: int, packet_bytes: int) -> "SlotFrame":
        return cls(slot, cycle, (bytes(packet_bytes),) * (channels + 1))


def frame_bytes(channels: int, packet_bytes: int) -> int:
    """The size of an encoded frame with no fast cell. One with any is larger."""
    return _HEAD.size + (channels + 1) * packet_bytes


def encode_frame(frame: SlotFrame) -> bytes:
    (index, *cells), speeds = frame.packets, frame.speeds or repeat(0)
    if any(
        len(cell) != len(index) for cell, speed in zip(cells, speeds, strict=False) if not speed
    ):
        raise FormatError(f"the packets of slot {frame.slot} differ in size")
    version, table = FEED_VERSION, b""
    if any(frame.speeds):
        version, table = FAST_FEED_VERSION, b"".join(map(_CELL.pack, speeds, map(len, cells)))
    numbers = (frame.cycle % CYCLE_MODULUS, frame.slot % SLOT_MODULUS)
    head = _HEAD.pack(_MAGIC, version, len(cells), len(index), *numbers)
    return b"".join((head, table, *frame.packets))


def message_bytes(start: bytes, channels: int, packet_bytes: int) -> int:
    """The size of the sound message that starts so. `start` has at least `frame_bytes`."""
    if start[len(_MAGIC)] == FEED_VERSION:
        return frame_bytes(channels, packet_bytes)
    sizes = sum(size for _, size in _cells(start, channels))
    return _HEAD.size + channels * _CELL.size + packet_bytes + sizes


def decode_frame(message: bytes, channels: int, packet_bytes: int) -> SlotFrame:
    """Read a message meant for this profile, or raise `FormatError`."""
    if len(message) < _HEAD.size or not message.startswith(_MAGIC):
        raise FormatError("the message is not a slot frame")
    _, version, its_channels, its_bytes, cycle, slot = _HEAD.unpack_from(message)
    if version not in (FEED_VERSION, FAST_FEED_VERSION):
        raise FormatError(f"the slot frame has version {version}, not 1 or {FAST_FEED_VERSION}")
    if (its_channels, its_bytes) != (channels, packet_bytes):
        raise FormatError(
            f"the slot frame is for {its_channels} channels and packets of {its_bytes} bytes, "
            f"not {channels} and {packet_bytes}"
        )
    expected = frame_bytes(channels, packet_bytes)
    if len(message) >= expected:
        expected = message_bytes(message, channels, packet_bytes)
    if len(message) != expected:
        raise FormatError(f"the slot frame has {len(message)} bytes, not {expected}")
    speeds: tuple[int, ...] = ()
    sizes = (packet_bytes,) * channels
    if version == FAST_FEED_VERSION:
        speeds, sizes = zip(*_cells(message, channels), strict=True)
        if not 0 < max(speeds) <= len(FAST_MODES) or any(
            size < packet_bytes if speed else size != packet_bytes
            for speed, size in zip(speeds, sizes, strict=True)
        ):
            raise FormatError("the slot frame has no fast cell, or an impossible speed or size")
    edges = accumulate((packet_bytes, *sizes), initial=expected - packet_bytes - sum(sizes))
    return SlotFrame(slot, cycle, tuple(message[at:end] for at, end in pairwise(edges)), speeds)


def _cells(message: bytes, channels: int) -> Iterator[tuple[int, ...]]:
    return _CELL.iter_unpack(message[_HEAD.size : _HEAD.size + channels * _CELL.size])
