"""The packets of the data channels. docs/packets.md gives the layout."""

import struct
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from fpbs_core.errors import FormatError
from fpbs_core.packets.announcement import RowAnnouncement, announcement_bytes, decode_announcement
from fpbs_core.packets.erasure import MAX_CODED_PARTS, ErasureCode, erasure_code
from fpbs_core.packets.identity import TagFormat
from fpbs_core.packets.rows import Rows
from fpbs_core.packets.sizes import MAX_PARTS, Layout, lookahead_bytes

_HEAD = struct.Struct(">BQHHIH")  # kind, item, part, parts, digest, length
_CODED_HEAD = struct.Struct(">BQ3s3sI")  # kind, item, packet, size less one, digest
_FAST_HEAD = struct.Struct(">BH")  # parts in the cell, bytes of each
_LOOKAHEAD = struct.Struct(">IBB")  # salt, tag bits, part bits and slots in a nibble each


class Kind(IntEnum):
    """The first byte of every packet."""

    FILLER = 0
    INDEX = 1
    ITEM = 2
    EMPTY = 3
    GENERATED = 4
    CODED = 5
    CODED_GENERATED = 6


# Plain numbers, since to look a member up takes as long as to pack a head.
_EMPTY, _ITEM, _GENERATED = Kind.EMPTY.value, Kind.ITEM.value, Kind.GENERATED.value
_CODED, _CODED_GENERATED = Kind.CODED.value, Kind.CODED_GENERATED.value
# Added to a kind, it says that the packet has a rolling station's announcement.
ROLLING = 0x10
# Added to that, it says that the cell has several parts.
FAST = 0x20


class Part(NamedTuple):
    """Part `number`, from 0, of the `parts` that make up one version of an item.

    With a `code`, the numbers go on beyond `parts`, and any `parts` of them will do.
    """

    item_id: int
    number: int
    parts: int
    digest: int
    payload: bytes
    generated: bool = False
    code: ErasureCode | None = None


class DataPacket(NamedTuple):
    """A cell's content, if any, and the map from the first slot that a switch could reach.

    A fast cell has `more` parts after its first.
    """

    part: Part | None
    lookahead: Rows | None
    ahead: RowAnnouncement | None = None
    more: tuple[Part, ...] = ()


def encode_lookahead(rows: Rows | None, channels: int) -> bytes:
    """The field that the data packets of one slot share."""
    field = b""
    if rows is not None and rows.slots:
        salt, tag_bits, part_bits = rows.tag_format
        field = _LOOKAHEAD.pack(salt, tag_bits, part_bits << 4 | rows.slots) + rows.to_bytes()
    return field.ljust(_LOOKAHEAD.size + lookahead_bytes(channels), b"\0")


def encode_data(
    part: Part | None, lookahead: bytes, layout: Layout, rolling: bool = False
) -> bytes:
    """A `rolling` station's `lookahead` is its announcement."""
    if part is None:
        packet = _HEAD.pack(_EMPTY + ROLLING * rolling, 0, 0, 0, 0, 0) + lookahead
    elif part.code:
        kind = (_CODED_GENERATED if part.generated else _CODED) + ROLLING * rolling
        numbers = part.number.to_bytes(3), (part.code.size - 1).to_bytes(3)
        head = _CODED_HEAD.pack(kind, part.item_id, *numbers, part.digest)
        packet = head + lookahead + part.payload
    else:
        kind = _GENERATED if part.generated else _ITEM
        head = _HEAD.pack(kind + ROLLING * rolling, *part[:4], len(part.payload))
        packet = head + lookahead + part.payload
    return packet.ljust(layout.packet_bytes, b"\0")


def encode_fast(
    parts: Sequence[Part], part_bytes: int, announcement: bytes, layout: Layout
) -> bytes:
    """A rolling station's cell of consecutive parts, under the head of the first."""
    shortest = min((part.payload for part in parts), key=len)
    packet = encode_data(parts[0]._replace(payload=shortest), announcement, layout, rolling=True)
    head = bytes([packet[0] + FAST]) + packet[1 : _HEAD.size + len(announcement)]
    payloads = b"".join([part.payload.ljust(part_bytes, b"\0") for part in parts])
    return (head + _FAST_HEAD.pack(len(parts), part_bytes) + payloads).ljust(len(packet), b"\0")


def decode_data(packet: bytes, channels: int) -> DataPacket:
    """Read a data channel's packet that is no filler, or raise `FormatError`."""
    payload_at = _HEAD.size + _LOOKAHEAD.size + lookahead_bytes(channels)
    if len(packet) < payload_at:
        raise FormatError("the data packet is shorter than its head")
    kind, identity, number, parts, digest, length = _HEAD.unpack_from(packet)
    if kind & FAST and kind & ROLLING:
        return _decode_fast(packet, channels, payload_at)
    rows = ahead = None
    if kind & ROLLING:
        kind, ahead = kind ^ ROLLING, decode_announcement(packet[_HEAD.size : payload_at], channels)
    else:
        rows = _decode_lookahead(packet[_HEAD.size : payload_at], channels)
    if kind == _EMPTY:
        return DataPacket(None, rows, ahead)
    if kind in (_CODED, _CODED_GENERATED):
        return DataPacket(_coded_part(packet, channels, kind == _CODED_GENERATED), rows, ahead)
    if kind not in (_ITEM, _GENERATED):
        raise FormatError(f"a packet of kind {kind} does not belong on a data channel")
    if not number < parts <= MAX_PARTS or payload_at + length > len(packet):
        raise FormatError("the data packet's part or length is impossible")
    payload = packet[payload_at : payload_at + length]
    part = Part(identity, number, parts, digest, payload, kind == _GENERATED)
    return DataPacket(part, rows, ahead)


@lru_cache(maxsize=2)
def _decode_lookahead(field: bytes, channels: int) -> Rows | None:
    """All the data packets of a slot have the same."""
    salt, tag_bits, nibbles = _LOOKAHEAD.unpack_from(field)
    if not (slots := nibbles & 15):
        return None
    tag_format = TagFormat(salt, tag_bits, nibbles >> 4)
    return Rows.read(tag_format, channels, slots, field[_LOOKAHEAD.size :])


def _decode_fast(packet: bytes, channels: int, payload_at: int) -> DataPacket:
    """The first part is read as the usual packet that it would have made."""
    at = payload_at + _FAST_HEAD.size
    count, size = _FAST_HEAD.unpack(packet[payload_at:at].ljust(_FAST_HEAD.size, b"\0"))
    if count < 2 or not size or at + count * size > len(packet):
        raise FormatError("the fast cell's count or size is impossible")
    payloads = [packet[start : start + size] for start in range(at, at + count * size, size)]
    data = decode_data(bytes([packet[0] - FAST]) + packet[1:payload_at] + payloads[0], channels)
    first = data.part
    if first is None or count > first.parts or (first.code and size % 2):
        raise FormatError("the fast cell is empty, or has parts that its item cannot have")
    numbers = first.code.packets if first.code else first.parts
    parts = [
        first._replace(number=number, payload=payload[: len(first.payload) if is_last else size])
        for place, payload in enumerate(payloads)
        for number in [(first.number + place) % numbers]
        for is_last in [number == first.parts - 1]
    ]
    return data._replace(part=parts[0], more=tuple(parts[1:]))


def coded_part_bytes(packet_bytes: int, channels: int) -> int:
    """All the room that a packet has, less one byte if that is odd."""
    return (packet_bytes - _HEAD.size - announcement_bytes(channels)) // 2 * 2


def _coded_part(packet: bytes, channels: int, generated: bool) -> Part:
    _, identity, number, size, digest = _CODED_HEAD.unpack_from(packet)
    at, length = _HEAD.size + announcement_bytes(channels), coded_part_bytes(len(packet), channels)
    if not length:
        raise FormatError("the coded packet has no payload")
    code, number = erasure_code(int.from_bytes(size) + 1, length), int.from_bytes(number)
    if code.parts > MAX_CODED_PARTS or number >= code.packets:
        raise FormatError("the coded packet's number or size is impossible")
    return Part(identity, number, code.parts, digest, packet[at : at + length], generated, code)
