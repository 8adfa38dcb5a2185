"""Puts a client's items together from their parts, and checks them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fpbs_core.packets.data_packet import Part
from fpbs_core.packets.erasure import ErasureCode
from fpbs_core.packets.identity import digest_of, generated_payload, item_id
from fpbs_core.packets.wants import Want, Wants


@dataclass(slots=True)
class _Item:
    """The `payloads` of one version. A coded one keeps only as many of each block as it needs."""

    name: str
    digest: int = 0
    parts: int = 0
    code: ErasureCode | None = None
    payloads: dict[int, bytes] = field(default_factory=dict)
    in_block: list[int] | None = None

    def keep(self, part: Part) -> None:
        if self.code and self.in_block and part.number not in self.payloads:
            block = self.code.place(part.number)[0]
            if self.in_block[block] == self.code.source_shards:
                return
            self.in_block[block] += 1
        self.payloads[part.number] = part.payload

    def want(self) -> Want:
        if self.code:
            return Want(self.name, self.digest, (), self.parts - len(self.payloads))
        missing = tuple(n for n in range(self.parts) if n not in self.payloads)
        return Want(self.name, self.digest, missing)

    def data(self) -> bytes:
        if self.code:
            return self.code.decode(self.payloads)
        return b"".join([self.payloads[number] for number in range(self.parts)])


class Reassembler:
    """`open` holds the items that are not yet whole, by identity.

    `rejected` counts those that were whole but failed their check, and so began again.
    """

    __slots__ = ("open", "rejected")

    def __init__(self, names: Iterable[str]) -> None:
        self.open = {item_id(name): _Item(name) for name in names}
        self.rejected = 0

    def needs(self, item: int, part: int) -> bool:
        entry = self.open.get(item)
        return entry is not None and (entry.code is not None or part not in entry.payloads)

    def lacking(self, item: int) -> int:
        """The parts that an open item lacks, or 0 until one of its packets says how many it has."""
        return self.open[item].parts - len(self.open[item].payloads)

    def parts_missing(self) -> int:
        """An item counts as one part until one of its packets says how many it has."""
        return sum((item.parts or 1) - len(item.payloads) for item in self.open.values())

    def missing(self) -> Wants:
        """What to ask the station for."""
        return tuple([item.want() for item in self.open.values()])

    def is_new_version(self, part: Part) -> bool:
        item = self.open[part.item_id]
        return (item.digest, item.parts, item.code) != (part.digest, part.parts, part.code)

    def add(self, part: Part) -> tuple[bool, tuple[str, bytes] | None]:
        """Keep a part of an open item.

        Returns whether that was a step forward, and the item's name and content if it is now whole.
        """
        item = self.open[part.item_id]
        had = len(item.payloads)
        if self.is_new_version(part):
            item.digest, item.parts, item.code = part.digest, part.parts, part.code
            item.payloads, item.in_block = {}, [0] * part.code.blocks if part.code else None
        item.keep(part)
        if len(item.payloads) < part.parts:
            return len(item.payloads) > had, None
        data = item.data()
        is_forged = part.generated and data != generated_payload(item.name, len(data))
        if is_forged or digest_of(data) != part.digest:
            self.rejected += 1
            self.open[part.item_id] = _Item(item.name)
            return False, None
        del self.open[part.item_id]
        return True, (item.name, data)
