"""Consecutive slots of a cycle's map, packed bit to bit."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from fpbs_core.errors import FormatError
from fpbs_core.packets.identity import TagFormat
from fpbs_core.packets.sizes import MAX_PART_BITS, MAX_TAG_BITS, MIN_TAG_BITS


class Rows(NamedTuple):
    """`slots` rows of `channels` cells each. The first cell is in the highest bits of `bits`."""

    tag_format: TagFormat
    channels: int
    slots: int
    bits: int

    @classmethod
    def join(cls, tag_format: TagFormat, channels: int, rows: Iterable[int]) -> "Rows":
        bits = slots = 0
        row_bits = channels * tag_format.cell_bits
        for row in rows:
            bits = bits << row_bits | row
            slots += 1
        return cls(tag_format, channels, slots, bits)

    @classmethod
    def read(cls, tag_format: TagFormat, channels: int, slots: int, data: bytes) -> "Rows":
        """Take the rows from the front of `data`, or raise `FormatError`."""
        if (
            not MIN_TAG_BITS <= tag_format.tag_bits <= MAX_TAG_BITS
            or tag_format.part_bits > MAX_PART_BITS
        ):
            raise FormatError("the map's cells have an impossible width")
        size, padding = _extent(tag_format, channels * slots)
        if size > len(data):
            raise FormatError("the map's rows overrun their room")
        return cls(tag_format, channels, slots, int.from_bytes(data[:size]) >> padding)

    @property
    def size_bytes(self) -> int:
        return _extent(self.tag_format, self.channels * self.slots)[0]

    def to_bytes(self) -> bytes:
        size, padding = _extent(self.tag_format, self.channels * self.slots)
        return (self.bits << padding).to_bytes(size)

    def cells(self) -> list[tuple[int, int, int, int]]:
        """The row (from 0), channel, tag and part of each cell that is not empty."""
        (_, tag_bits, part_bits), channels, slots, bits = self
        width = tag_bits + part_bits
        cell_mask, part_mask = (1 << width) - 1, (1 << part_bits) - 1
        return [
            (row, channel, tag, cell & part_mask)
            for row, channel, shift in _places(slots, channels, width)
            if (tag := (cell := bits >> shift & cell_mask) >> part_bits)
        ]


@lru_cache(maxsize=2**8)
def _places(slots: int, channels: int, width: int) -> list[tuple[int, int, int]]:
    """Each cell's row and channel, and how far up its bits are."""
    cells = slots * channels
    return [(n // channels, n % channels + 1, (cells - 1 - n) * width) for n in range(cells)]


def _extent(tag_format: TagFormat, cells: int) -> tuple[int, int]:
    """The bytes that so many cells take, and the bits that they leave over."""
    used = cells * (tag_format.tag_bits + tag_format.part_bits)
    return -(-used // 8), -used % 8


def rows_that_fit(room_bytes: int, tag_format: TagFormat, channels: int) -> int:
    return max(8 * room_bytes // (channels * tag_format.cell_bits), 0)
