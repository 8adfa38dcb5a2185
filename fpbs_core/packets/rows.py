"""Consecutive slots of a cycle's map, packed bit to bit."""

from collections.abc import Iterable, Iterator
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
        size, padding = cls(tag_format, channels, slots, 0)._extent()
        if size > len(data):
            raise FormatError("the map's rows overrun their room")
        return cls(tag_format, channels, slots, int.from_bytes(data[:size]) >> padding)

    @property
    def size_bytes(self) -> int:
        return self._extent()[0]

    def to_bytes(self) -> bytes:
        size, padding = self._extent()
        return (self.bits << padding).to_bytes(size)

    def cells(self) -> Iterator[tuple[int, int, int, int]]:
        """The row (from 0), channel, tag and part of each cell that is not empty."""
        width, part_bits = self.tag_format.cell_bits, self.tag_format.part_bits
        cell_mask, part_mask = (1 << width) - 1, (1 << part_bits) - 1
        shift = self.slots * self.channels * width
        for row in range(self.slots):
            for channel in range(1, self.channels + 1):
                shift -= width
                cell = self.bits >> shift & cell_mask
                if tag := cell >> part_bits:
                    yield row, channel, tag, cell & part_mask

    def _extent(self) -> tuple[int, int]:
        used = self.slots * self.channels * self.tag_format.cell_bits
        return -(-used // 8), -used % 8


def rows_that_fit(room_bytes: int, tag_format: TagFormat, channels: int) -> int:
    return max(8 * room_bytes // (channels * tag_format.cell_bits), 0)
