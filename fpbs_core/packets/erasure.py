"""The Reed-Solomon code across an item's packets. docs/packets.md specifies it."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from fpbs_core.errors import FpbsError

MAX_CODED_BYTES = 2**24
MAX_CODED_PARTS = 2**17
# The library takes any mix of so many source and repair shards.
_MOST_SHARDS = 2**15
_LAPS, _LEAST_REPAIR_SHARDS = 8, 256


@dataclass(frozen=True)
class ErasureCode:
    """For an item of `size` bytes. Any `parts` of its packets give it, if it has one block.

    Only an item of over 32,768 parts has more blocks, and then each needs its share of those.
    """

    size: int
    part_bytes: int

    @cached_property
    def blocks(self) -> int:
        return math.ceil(self.size / (self.part_bytes * _MOST_SHARDS))

    @cached_property
    def source_shards(self) -> int:
        """Of each block."""
        return math.ceil(self.size / (self.part_bytes * self.blocks))

    @cached_property
    def parts(self) -> int:
        return self.blocks * self.source_shards

    @cached_property
    def packets(self) -> int:
        """How many different ones there are. Those from `parts` on are repair packets."""
        return self.blocks * (self.source_shards + self._repair_shards)

    @cached_property
    def _repair_shards(self) -> int:
        # With a prime number of shards, a receiver that hears every n-th comes to hear them all.
        sources = self.source_shards
        most = sources + min(max((_LAPS - 1) * sources, _LEAST_REPAIR_SHARDS), _MOST_SHARDS)
        return next(n for n in range(most, 1, -1) if _is_prime(n)) - sources

    def place(self, number: int) -> tuple[int, int]:
        """A packet's block, and its shard in that block.

        Blocks take turns in an order that varies, so that each channel carries all of them.
        """
        if self.blocks == 1:
            return 0, number
        shard, turn = divmod(number, self.blocks)
        return (turn + (shard * 0x9E3779B1 >> 16)) % self.blocks, shard

    def repair_shards(self, data: bytes) -> list[bytes]:
        """For each block, all its repair shards end to end."""
        blocks = range(self.blocks)
        sources = ([self._source(data, b, n) for n in range(self.source_shards)] for b in blocks)
        return [b"".join(library().encode(shards, self._repair_shards)) for shards in sources]

    def payload(self, data: bytes, repair_shards: list[bytes], number: int) -> bytes:
        """Of packet `number`. The `repair_shards` are needed only from `parts` on."""
        block, shard = self.place(number)
        if shard < self.source_shards:
            return self._source(data, block, shard)
        at = (shard - self.source_shards) * self.part_bytes
        return repair_shards[block][at : at + self.part_bytes]

    def decode(self, payloads: Mapping[int, bytes]) -> bytes:
        """The item, from `source_shards` payloads of each block, by their packets' numbers."""
        count = self.source_shards
        sources: list[dict[int, bytes]] = [{} for _ in range(self.blocks)]
        repairs: list[dict[int, bytes]] = [{} for _ in range(self.blocks)]
        for number, payload in payloads.items():
            block, shard = self.place(number)
            if shard < count:
                sources[block][shard] = payload
            else:
                repairs[block][shard - count] = payload
        for source, repair in zip(sources, repairs, strict=True):
            if repair:
                source |= library().decode(count, self._repair_shards, source, repair)
        return b"".join([source[n] for source in sources for n in range(count)])[: self.size]

    def _source(self, data: bytes, block: int, shard: int) -> bytes:
        at = (block * self.source_shards + shard) * self.part_bytes
        return data[at : at + self.part_bytes].ljust(self.part_bytes, b"\0")


@lru_cache(maxsize=4096)
def erasure_code(size: int, part_bytes: int) -> ErasureCode:
    return ErasureCode(size, part_bytes)


def library() -> Any:
    try:
        import reed_solomon_leopard
    except ImportError:
        cure = "pip install reed-solomon-leopard"
        if sys.version_info >= (3, 13):
            cure = f"install Rust's cargo, and then PYO3_USE_ABI3_FORWARD_COMPATIBILITY=1 {cure}"
        raise FpbsError(f"erasure-coded items need a library that is missing: {cure}") from None
    return reed_solomon_leopard


def _is_prime(number: int) -> bool:
    return all(number % factor for factor in range(2, math.isqrt(number) + 1))
