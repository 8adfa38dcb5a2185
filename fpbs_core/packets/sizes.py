"""The sizes of packets, which both ends derive from |C| and the item size."""

from dataclasses import dataclass
from functools import cached_property

from fpbs_core.errors import InputError
from fpbs_core.schedule import check_system

INDEX_CHANNEL = 0
MAX_ITEM_BYTES = 4096

MIN_TAG_BITS = 8
MAX_TAG_BITS = 32
MAX_PART_BITS = 12
MAX_PARTS = 2**MAX_PART_BITS
MAX_CYCLE_SLOTS = 2**20

DATA_HEAD_BYTES = 19
LOOKAHEAD_HEAD_BYTES = 6
INDEX_HEAD_BYTES = 13
PIECE_HEAD_BYTES = 21
MAX_CELL_BYTES = 6


def lookahead_bytes(channels: int) -> int:
    """Room for the map in a data packet: two slots, with the tags of a usual cycle."""
    return channels * 4


def packet_bytes(channels: int, item_bytes: int) -> int:
    """The size of every packet, index or data, without the modem's header and CRC."""
    data = DATA_HEAD_BYTES + LOOKAHEAD_HEAD_BYTES + lookahead_bytes(channels) + item_bytes
    # However small the items, an index packet holds two pieces of at least one slot.
    index = INDEX_HEAD_BYTES + 2 * (PIECE_HEAD_BYTES + channels * MAX_CELL_BYTES)
    return max(data, index)


def check_item_bytes(item_bytes: int) -> None:
    if not 1 <= item_bytes <= MAX_ITEM_BYTES:
        raise InputError(f"items of {item_bytes} bytes are impossible: use 1 to {MAX_ITEM_BYTES}")


@dataclass(frozen=True)
class Layout:
    """The part of the profile that shapes packets.

    `answer_bytes` of each index packet are kept from the map, for an uplink on the air.
    With `repair`, items of several parts are erasure-coded. With `adapt`, a cell may be in a faster
    mode than the station's `mode`.
    """

    channels: int = 6
    item_bytes: int = 256
    switch_delay: int = 1
    answer_bytes: int = 0
    repair: bool = False
    adapt: bool = False
    mode: str = "qpsk-1/2"

    def __post_init__(self) -> None:
        check_system(self.channels, self.switch_delay)
        check_item_bytes(self.item_bytes)

    @cached_property
    def packet_bytes(self) -> int:
        return packet_bytes(self.channels, self.item_bytes)
