"""How the air names an item: a 64-bit identity in packets, and a short tag in a cycle's map."""

from collections.abc import Collection
from functools import lru_cache
from hashlib import blake2b, shake_128
from typing import Any, NamedTuple

import numpy as np

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name
from fpbs_core.packets.sizes import MAX_TAG_BITS, MIN_TAG_BITS

# With 32-bit tags, about one salt in a hundred tells this many items apart.
MAX_CYCLE_ITEMS = 200_000

_MASK = 2**64 - 1


@lru_cache(maxsize=2**16)
def item_id(name: str) -> int:
    return int.from_bytes(blake2b(clean_name(name).encode(), digest_size=8).digest())


def digest_of(data: bytes) -> int:
    """Names one version of an item, and checks it once its parts are put together."""
    return int.from_bytes(blake2b(data, digest_size=4).digest())


def generated_payload(name: str, size: int) -> bytes:
    """The content of an item without a catalogue, which any receiver can compute and check."""
    return shake_128(clean_name(name).encode()).digest(size)


class TagFormat(NamedTuple):
    """How one cycle's map is written. A cell is an item's tag, then the part's number."""

    salt: int
    tag_bits: int
    part_bits: int

    @property
    def cell_bits(self) -> int:
        return self.tag_bits + self.part_bits


@lru_cache(maxsize=2**16)
def tag_of(identity: int, tag_format: TagFormat) -> int:
    """An item's tag. No item of the cycle has the tag 0, which marks an empty cell."""
    return _tags(identity, tag_format)


def choose_tag_format(identities: Collection[int], most_parts: int, first_salt: int) -> TagFormat:
    """The shortest practical tags, with the first salt under which no two items share one."""
    count = len(identities)
    if count > MAX_CYCLE_ITEMS:
        raise InputError(
            f"a cycle of {count:,} items is too large for the index: "
            f"send at most {MAX_CYCLE_ITEMS:,} different items"
        )
    # With n^2 / 8 values one salt in 55 works. With 64 n, an item that is not in the cycle
    # rarely shares a tag with one that is.
    values = max(count * count // 8, 64 * count, 2**MIN_TAG_BITS)
    tag_bits = min((values - 1).bit_length(), MAX_TAG_BITS)
    words = np.fromiter(identities, np.uint64, count)
    tag_format = TagFormat(first_salt, tag_bits, (most_parts - 1).bit_length())
    while True:
        tags = np.sort(_tags(words, tag_format))
        if tags[0] and (tags[1:] != tags[:-1]).all():
            return tag_format
        tag_format = tag_format._replace(salt=(tag_format.salt + 1) % 2**32)


def _tags(identity: Any, tag_format: TagFormat) -> Any:
    """The top bits of SplitMix64's output function, of an int or of an array of uint64."""
    word = (identity + (tag_format.salt * 0x9E3779B97F4A7C15 & _MASK)) & _MASK
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 & _MASK
    word = (word ^ word >> 27) * 0x94D049BB133111EB & _MASK
    return (word ^ word >> 31) >> 64 - tag_format.tag_bits
