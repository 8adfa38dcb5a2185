"""The answers to bursts, which end an index packet. docs/uplink.md has the layout."""

import struct
from dataclasses import replace
from typing import NamedTuple

from fpbs_core.errors import FormatError, InputError
from fpbs_core.packets.air_request import AIR_VERSION, SEQUENCE_MODULUS
from fpbs_core.packets.announcement import announcement_bytes
from fpbs_core.packets.index_packet import TICKET_MODULUS, Ticket, decode_index
from fpbs_core.packets.sizes import INDEX_HEAD_BYTES, PIECE_HEAD_BYTES, Layout, packet_bytes
from fpbs_core.packets.uplink import Verdict

VALUE_MODULUS = 2**24
MAX_SPREAD_SLOTS = 255

_HEAD = struct.Struct(">BBB")  # version and flags, spread, answers
_ANSWER = struct.Struct(">II")  # id; verdict, sequence and value
_NEEDS_NAMES = 1
_MAX_ANSWERS = 255


class AirAnswer(NamedTuple):
    """`value` is the low bits of the ticket, or the top bits of the key of a refused item."""

    id: int
    sequence: int
    verdict: Verdict
    value: int

    def ticket(self, served: Ticket) -> Ticket:
        """The ticket with these low bits that lies nearest to the last one served."""
        ahead = (self.value - served.ticket + VALUE_MODULUS // 2) % VALUE_MODULUS
        return Ticket(served.epoch, (served.ticket + ahead - VALUE_MODULUS // 2) % TICKET_MODULUS)


class Answers(NamedTuple):
    """`spread_slots` grows with the load. A station with no catalogue `needs_names`."""

    answers: tuple[AirAnswer, ...]
    spread_slots: int = 0
    needs_names: bool = False


def with_room_for_answers(layout: Layout) -> Layout:
    """A quarter of each index packet is kept from a cycle's map, or as much as it can spare."""
    least = packet_bytes(layout.channels, 0)
    room = min(layout.packet_bytes // 4, layout.packet_bytes - least)
    if room < _HEAD.size + _ANSWER.size:
        raise InputError(
            f"with `item_bytes` {layout.item_bytes} the index has no room to answer requests on "
            f"the air: give {41 + 8 * layout.channels} or more"
        )
    return replace(layout, answer_bytes=room)


def room_for_answers(packet: bytes) -> int:
    """How many this index packet can take."""
    return min((len(packet) - _read_index(packet)[1] - _HEAD.size) // _ANSWER.size, _MAX_ANSWERS)


def add_answers(packet: bytes, answers: Answers) -> bytes:
    first = AIR_VERSION << 4 | _NEEDS_NAMES * answers.needs_names
    block = _HEAD.pack(first, answers.spread_slots, len(answers.answers)) + b"".join(
        _ANSWER.pack(identity, (verdict * SEQUENCE_MODULUS + sequence) * VALUE_MODULUS + value)
        for identity, sequence, verdict, value in answers.answers
    )
    return (packet[: _read_index(packet)[1]] + block).ljust(len(packet), b"\0")


def read_answers(packet: bytes) -> tuple[Ticket, Answers]:
    """The last ticket served, and the answers. Raises `FormatError` if the index has none."""
    served, at = _read_index(packet)
    if len(packet) < at + _HEAD.size or packet[at] >> 4 != AIR_VERSION:
        raise FormatError(f"the index has no answers of version {AIR_VERSION}")
    first, spread_slots, count = _HEAD.unpack_from(packet, at)
    block = packet[at + _HEAD.size :][: count * _ANSWER.size]
    if len(block) < count * _ANSWER.size:
        raise FormatError("the index ends before its answers do")
    answers = []
    for identity, word in _ANSWER.iter_unpack(block):
        verdict, sequence = divmod(word // VALUE_MODULUS, SEQUENCE_MODULUS)
        if verdict < len(Verdict):
            answers.append(AirAnswer(identity, sequence, Verdict(verdict), word % VALUE_MODULUS))
    return served, Answers(tuple(answers), spread_slots, bool(first & _NEEDS_NAMES))


def _read_index(packet: bytes) -> tuple[Ticket, int]:
    """The last ticket served, and where the map or the announcement ends."""
    index = decode_index(packet)
    end = INDEX_HEAD_BYTES + sum(PIECE_HEAD_BYTES + piece.rows.size_bytes for piece in index.pieces)
    return index.served, end + (announcement_bytes(index.channels) if index.ahead else 0)
