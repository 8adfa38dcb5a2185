"""Puts a client's items together from their parts, and checks them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from fpbs_core.packets.data_packet import Part
from fpbs_core.packets.erasure import ErasureCode
from fpbs_core.packets.identity import digest_of, generated_payload, item_id
from fpbs_core.packets.wants import Want, Wants, whole_items


@dataclass(slots=True)
class _Item:
    """The `payloads` of one version. A coded one keeps only as many of each block as it needs."""

    digest: int
    parts: int
    code: ErasureCode | None
    in_block: list[int] | None
    payloads: dict[int, bytes] = field(default_factory=dict)

    def keep(self, part: Part) -> None:
        if self.in_block and self.code and part.number not in self.payloads:
            block = self.code.place(part.number)[0]
            if self.in_block[block] == self.code.source_shards:
                return
            self.in_block[block] += 1
        self.payloads[part.number] = part.payload

    def want(self, name: str) -> Want:
        if self.code:
            return Want(name, self.digest, (), self.parts - len(self.payloads))
        missing = tuple(n for n in range(self.parts) if n not in self.payloads)
        return Want(name, self.digest, missing)

    def data(self) -> bytes:
        if self.code:
            return self.code.decode(self.payloads)
        return b"".join([self.payloads[number] for number in range(self.parts)])


class Reassembler:
    """`open` has the names of the items that are not yet whole, by identity.

    `rejected` counts those that were whole but failed their check, and so began again.
    """

    __slots__ = ("_begun", "open", "rejected")

    def __init__(self, names: Iterable[str]) -> None:
        self.open = {item_id(name): name for name in names}
        self.rejected = 0
        self._begun: dict[int, _Item] = {}

    def needs(self, item: int, part: int) -> bool:
        if (begun := self._begun.get(item)) is None:
            return item in self.open
        return begun.code is not None or part not in begun.payloads

    def lacking(self, item: int) -> int:
        """The parts that an open item lacks, or 0 until one of its packets says how many it has."""
        begun = self._begun.get(item)
        return begun.parts - len(begun.payloads) if begun else 0

    def parts_missing(self) -> int:
        """An item counts as one part until one of its packets says how many it has."""
        missing = len(self.open)
        for item in self._begun.values():
            missing += item.parts - len(item.payloads) - 1
        return missing

    def missing(self) -> Wants:
        """What to ask the station for."""
        if not (begun := self._begun):
            return whole_items(self.open.values())
        pairs = self.open.items()
        return tuple([begun[at].want(name) if at in begun else Want(name) for at, name in pairs])

    def is_new_version(self, part: Part) -> bool:
        item = self._begun.get(part.item_id)
        version = part.digest, part.parts, part.code
        return item is None or (item.digest, item.parts, item.code) != version

    def add(self, part: Part) -> tuple[bool, tuple[str, bytes] | None]:
        """Keep a part of an open item.

        Returns whether that was a step forward, and the item's name and content if it is now whole.
        """
        identity, _, parts, digest, data, generated, code = part
        name, item = self.open[identity], self._begun.get(identity)
        is_sound: Callable[[str, bytes, int, bool], bool] = _is_sound_cell
        if parts > 1 or code:
            had, is_sound = len(item.payloads) if item else 0, _is_sound
            if item is None or self.is_new_version(part):
                # The count of all payloads is enough for an item of one block.
                in_block = [0] * code.blocks if code and code.blocks > 1 else None
                item = self._begun[identity] = _Item(digest, parts, code, in_block)
            item.keep(part)
            if len(item.payloads) < parts:
                return len(item.payloads) > had, None
            data = item.data()
        if item:
            del self._begun[identity]
        if not is_sound(name, data, digest, generated):
            self.rejected += 1
            return False, None
        del self.open[identity]
        return True, (name, data)


def _is_sound(name: str, data: bytes, digest: int, generated: bool) -> bool:
    is_forged = generated and data != generated_payload(name, len(data))
    return not is_forged and digest_of(data) == digest


# The same bytes come to many clients, and in many slots.
_is_sound_cell = lru_cache(maxsize=2**12)(_is_sound)
