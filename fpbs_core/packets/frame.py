"""One slot's packets, and the message that carries them to the modulator."""

import struct
from dataclasses import dataclass

from fpbs_core.errors import FormatError

FEED_VERSION = 1
CYCLE_MODULUS = 2**16
SLOT_MODULUS = 2**32
END_MESSAGE = b"FPBS-END"  # sent in place of a frame, it ends the transmission

_MAGIC = b"FPBS"
_HEAD = struct.Struct(">4sBBHHI")  # magic, version, |C|, packet bytes, cycle, slot


@dataclass(frozen=True)
class SlotFrame:
    """What goes on air in one slot: the index's packet, then one for each data channel.

    `slot` counts from 1 at the start of the transmission. The air keeps the low 32 bits of it and
    the low 16 of `cycle`. A packet of all zeros is a filler, which says nothing.
    """

    slot: int
    cycle: int
    packets: tuple[bytes, ...]

    @classmethod
    def filler(cls, slot: int, cycle: int, channels: int, packet_bytes: int) -> "SlotFrame":
        return cls(slot, cycle, (bytes(packet_bytes),) * (channels + 1))


def frame_bytes(channels: int, packet_bytes: int) -> int:
    """The size of an encoded frame."""
    return _HEAD.size + (channels + 1) * packet_bytes


def encode_frame(frame: SlotFrame) -> bytes:
    size = len(frame.packets[0])
    if any(len(packet) != size for packet in frame.packets):
        raise FormatError(f"the packets of slot {frame.slot} differ in size")
    numbers = (frame.cycle % CYCLE_MODULUS, frame.slot % SLOT_MODULUS)
    head = _HEAD.pack(_MAGIC, FEED_VERSION, len(frame.packets) - 1, size, *numbers)
    return head + b"".join(frame.packets)


def decode_frame(message: bytes, channels: int, packet_bytes: int) -> SlotFrame:
    """Read a message meant for this profile, or raise `FormatError`."""
    if len(message) < _HEAD.size or not message.startswith(_MAGIC):
        raise FormatError("the message is not a slot frame")
    _, version, its_channels, its_bytes, cycle, slot = _HEAD.unpack_from(message)
    if version != FEED_VERSION:
        raise FormatError(f"the slot frame has version {version}, not {FEED_VERSION}")
    if (its_channels, its_bytes) != (channels, packet_bytes):
        raise FormatError(
            f"the slot frame is for {its_channels} channels and packets of {its_bytes} bytes, "
            f"not {channels} and {packet_bytes}"
        )
    if len(message) != frame_bytes(channels, packet_bytes):
        raise FormatError(
            f"the slot frame has {len(message)} bytes, not {frame_bytes(channels, packet_bytes)}"
        )
    starts = range(_HEAD.size, len(message), packet_bytes)
    return SlotFrame(slot, cycle, tuple(message[at : at + packet_bytes] for at in starts))
