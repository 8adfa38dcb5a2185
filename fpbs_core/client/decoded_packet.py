"""A decoded packet, placed in time. All the clients that were on its channel share it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fpbs_core.errors import InputError
from fpbs_core.packets.announcement import RowAnnouncement
from fpbs_core.packets.data_packet import Kind, Part, decode_data
from fpbs_core.packets.identity import TagFormat
from fpbs_core.packets.index_packet import Ticket, decode_index
from fpbs_core.packets.rows import Rows
from fpbs_core.packets.sizes import INDEX_CHANNEL

Copy = tuple[int, int, int]  # position in the cycle, channel, part

_FILLER = bytes([Kind.FILLER])


class CycleId(NamedTuple):
    """Names a cycle on air. `phase` is its first slot, modulo its length if it repeats."""

    tag_format: TagFormat
    length: int
    repeats: bool
    phase: int
    coded: bool = False


class Announcement:
    """Rows of a cycle from `position` on, in the lap that begins at slot `start`."""

    def __init__(self, cycle: CycleId, start: int, position: int, rows: Rows) -> None:
        self.cycle = cycle
        self.start = start
        self._position = position
        self._rows = rows
        mask = (1 << rows.slots) - 1 << position
        # Bit p stands for position p.
        self.mask = (mask | mask >> cycle.length) & (1 << cycle.length) - 1

    @cached_property
    def by_tag(self) -> dict[int, list[Copy]]:
        copies: dict[int, list[Copy]] = {}
        first, length = self._position, self.cycle.length
        for row, channel, tag, part in self._rows.cells():
            if tag in copies:
                copies[tag].append(((first + row) % length, channel, part))
            else:
                copies[tag] = [((first + row) % length, channel, part)]
        return copies


@dataclass(slots=True)
class DecodedPacket:
    """`slot` is the station's number for it. `served` is set for the index alone.

    A station of cycles gives `announcements` or a `lookahead`, and a rolling one what is `ahead`.
    `snr_db` is the receiver's own measure, in the sampled band.
    """

    slot: int
    channel: int
    served: Ticket | None = None
    announcements: tuple[Announcement, ...] = ()
    part: Part | None = None
    lookahead: Rows | None = None
    ahead: RowAnnouncement | None = None
    more: tuple[Part, ...] = ()
    snr_db: float | None = None


def interpret(
    packet: bytes,
    slot: int,
    channel: int,
    channels: int,
    switch_delay: int,
    snr_db: float | None = None,
) -> DecodedPacket | None:
    """None for a filler. Raises `FormatError` for nonsense, `InputError` for another system."""
    if packet[:1] == _FILLER:
        return None
    if channel != INDEX_CHANNEL:
        data = decode_data(packet, channels)
        return DecodedPacket(slot, channel, None, (), *data, snr_db)
    index = decode_index(packet)
    if (index.channels, index.switch_delay) != (channels, switch_delay):
        raise InputError(
            f"the station has {index.channels} channels and a switch delay of "
            f"{index.switch_delay}, but this receiver expects {channels} and {switch_delay}: "
            f"add `channels` {index.channels} `switch_delay` {index.switch_delay}"
        )
    announcements = []
    for rows, length, position, lead, repeats, coded in index.pieces:
        start = slot + lead - position
        cycle = CycleId(
            rows.tag_format, length, repeats, start % length if repeats else start, coded
        )
        announcements.append(Announcement(cycle, start, position, rows))
    return DecodedPacket(
        slot, channel, index.served, tuple(announcements), ahead=index.ahead, snr_db=snr_db
    )
