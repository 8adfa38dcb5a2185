"""What a rolling station announces in every packet. docs/packets.md gives the layout."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from fpbs_core.errors import FormatError
from fpbs_core.packets.sizes import LOOKAHEAD_HEAD_BYTES, MAX_PART_BITS, lookahead_bytes

SERVED_MODULUS = 2**20
_HEAD_BITS = 24
_SPEED_BITS = 2


class Offer(NamedTuple):
    """A cell to come: the top bits of its item's identity, its part, and its step of speed."""

    tag: int
    part: int = 0
    speed: int = 0


class RowAnnouncement(NamedTuple):
    """`own` is this channel's next cell, and `row` has the cells of the first slot in reach.

    `served` is the low bits of the last ticket up to which the station owes nothing. The index
    has no cell of its own, and in place of that cell's speed it says whether it `invites_snrs`.
    """

    served: int
    tag_bits: int
    own: Offer | None
    row: tuple[Offer | None, ...]
    invites_snrs: bool = False

    def has_passed(self, ticket: int) -> bool:
        return (self.served - ticket) % SERVED_MODULUS < SERVED_MODULUS // 2


Booked = tuple[int, int, int]  # a whole identity, the part, the speed


def announcement_bytes(channels: int) -> int:
    """As much as a cycle's look-ahead takes, so that a slot is as long as in any station."""
    return LOOKAHEAD_HEAD_BYTES + lookahead_bytes(channels)


def encode_announcements(
    served: int,
    following: Sequence[Booked | None],
    row: Sequence[Booked | None],
    invites_snrs: bool = False,
) -> Sequence[bytes]:
    """One for the index, then one for each data channel, whose next cells are `following`."""
    return _encoded(served, tuple(following), tuple(row), invites_snrs)


# While large items go by, a station says the same slot after slot.
@lru_cache(maxsize=8)
def _encoded(
    served: int,
    following: Sequence[Booked | None],
    row: Sequence[Booked | None],
    invites_snrs: bool,
) -> Sequence[bytes]:
    size, width = announcement_bytes(len(row)), _cell_bits(len(row))
    part_bits = max([cell[1] for cell in (*following, *row) if cell], default=0).bit_length()
    tag_bits = width - _SPEED_BITS - part_bits

    def packed(cell: Booked | None) -> int:
        if cell is None:
            return 0
        return (tag_of(cell[0], tag_bits) << part_bits | cell[1]) << _SPEED_BITS | cell[2]

    shared = part_bits * SERVED_MODULUS + served % SERVED_MODULUS
    for cell in row:
        shared = shared << width | packed(cell)
    spare = 8 * size - _HEAD_BITS - width * (len(row) + 1)
    owns = int(invites_snrs), *map(packed, following)
    return [((shared << width | own) << spare).to_bytes(size) for own in owns]


@lru_cache(maxsize=64)
def decode_announcement(field: bytes, channels: int) -> RowAnnouncement:
    """Read the front of `field`, or raise `FormatError`."""
    size, width = announcement_bytes(channels), _cell_bits(channels)
    if len(field) < size:
        raise FormatError("the packet is shorter than its announcement")
    bits, at = int.from_bytes(field[:size]), 8 * size - _HEAD_BITS
    part_bits, served = divmod(bits >> at, SERVED_MODULUS)
    if part_bits > MAX_PART_BITS:
        raise FormatError("the announcement's cells have an impossible width")
    cell_mask, part_mask, shift = (1 << width) - 1, (1 << part_bits) - 1, part_bits + _SPEED_BITS
    *row, own = [
        Offer(cell >> shift, cell >> _SPEED_BITS & part_mask, cell & 3) if cell >> shift else None
        for end in range(at - width, at - width * (channels + 2), -width)
        for cell in [bits >> end & cell_mask]
    ]
    invites_snrs = bits >> at - width * (channels + 1) & cell_mask == 1
    return RowAnnouncement(served, width - shift, own, tuple(row), invites_snrs)


def tag_of(identity: int, tag_bits: int) -> int:
    """The tag 0 marks an empty cell, so an item that would have it takes 1."""
    return identity >> 64 - tag_bits or 1


def _cell_bits(channels: int) -> int:
    return (8 * announcement_bytes(channels) - _HEAD_BITS) // (channels + 1)
