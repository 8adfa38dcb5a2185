"""The packets of the index channel. docs/packets.md gives the layout."""

import struct
from typing import NamedTuple

from fpbs_core.errors import FormatError
from fpbs_core.packets.announcement import RowAnnouncement, decode_announcement
from fpbs_core.packets.data_packet import ROLLING, Kind
from fpbs_core.packets.identity import TagFormat
from fpbs_core.packets.rows import Rows
from fpbs_core.packets.sizes import MAX_CYCLE_SLOTS
from fpbs_core.schedule import MAX_CHANNELS

PACKET_VERSION = 1
TICKET_MODULUS = 2**32

_HEAD = struct.Struct(">BBBBIIB")  # kind, version, |C|, switch delay, epoch, served, pieces
_PIECE = struct.Struct(">IBBBIIIH")  # salt, tag bits, part bits, flags, L, position, lead, slots
_REPEATS, _CODED = 1, 2


class Ticket(NamedTuple):
    """A place in a station's queue. `epoch` names one run of the station, and is 0 without uplink.

    An accepted request gets the next `ticket`. The index names the last ticket whose cycle is over.
    """

    epoch: int = 0
    ticket: int = 0

    def has_passed(self, other: "Ticket") -> bool:
        """Whether a station that has come this far will do no more for the ticket `other`."""
        ahead = (self.ticket - other.ticket) % TICKET_MODULUS
        return self.epoch != other.epoch or ahead < TICKET_MODULUS // 2


class Piece(NamedTuple):
    """Rows of a cycle's map, from `position` (0 is its first slot), which is `lead` slots ahead.

    Only in a cycle that `repeats` may the rows run past the end, and on from the start. In one
    that is `coded`, a cell has in place of a part's number how many more parts its item has.
    """

    rows: Rows
    cycle_length: int
    position: int
    lead: int
    repeats: bool
    coded: bool = False


class IndexPacket(NamedTuple):
    channels: int
    switch_delay: int
    served: Ticket
    pieces: tuple[Piece, ...]
    ahead: RowAnnouncement | None = None


def encode_index(index: IndexPacket, packet_bytes: int, announcement: bytes = b"") -> bytes:
    """A rolling station has no pieces, but an `announcement`, which is read back as `ahead`."""
    epoch, ticket = index.served
    system = index.channels, index.switch_delay
    kind, ticket = Kind.INDEX + ROLLING * bool(announcement), ticket % TICKET_MODULUS
    packet = _HEAD.pack(kind, PACKET_VERSION, *system, epoch, ticket, len(index.pieces))
    packet += announcement
    for rows, length, position, lead, repeats, coded in index.pieces:
        packet += _PIECE.pack(
            *rows.tag_format,
            _REPEATS * repeats + _CODED * coded,
            length,
            position,
            lead,
            rows.slots,
        )
        packet += rows.to_bytes()
    if len(packet) > packet_bytes:
        raise FormatError(f"the index needs {len(packet)} bytes, and a packet has {packet_bytes}")
    return packet.ljust(packet_bytes, b"\0")


def decode_index(packet: bytes) -> IndexPacket:
    """Read an index packet that is no filler, or raise `FormatError`."""
    if len(packet) < _HEAD.size:
        raise FormatError("the index packet is shorter than its head")
    kind, version, channels, switch_delay, epoch, ticket, count = _HEAD.unpack_from(packet)
    is_index = (kind & ~ROLLING, version) == (Kind.INDEX, PACKET_VERSION)
    if not is_index or not 1 <= channels <= MAX_CHANNELS:
        raise FormatError(f"the packet is not an index of version {PACKET_VERSION}")
    if kind & ROLLING:
        ahead = decode_announcement(packet[_HEAD.size :], channels)
        return IndexPacket(channels, switch_delay, Ticket(epoch, ticket), (), ahead)
    pieces, at = [], _HEAD.size
    for _ in range(count):
        if at + _PIECE.size > len(packet):
            raise FormatError("the index packet ends before its pieces do")
        *tag_format, flags, length, position, lead, slots = _PIECE.unpack_from(packet, at)
        repeats = bool(flags & _REPEATS)
        most_slots = length if repeats else length - position
        if not (position < length <= MAX_CYCLE_SLOTS and 1 <= slots <= most_slots):
            raise FormatError("a piece of the map lies outside its cycle")
        rows = Rows.read(TagFormat(*tag_format), channels, slots, packet[at + _PIECE.size :])
        pieces.append(Piece(rows, length, position, lead, repeats, bool(flags & _CODED)))
        at += _PIECE.size + rows.size_bytes
    return IndexPacket(channels, switch_delay, Ticket(epoch, ticket), tuple(pieces))
