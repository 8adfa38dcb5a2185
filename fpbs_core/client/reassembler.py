"""Puts a client's items together from their parts, and checks them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fpbs_core.packets.data_packet import Part
from fpbs_core.packets.identity import digest_of, generated_payload, item_id
from fpbs_core.packets.wants import Want, Wants


@dataclass(slots=True)
class _Item:
    name: str
    version: tuple[int, int] = (0, 0)  # digest, parts
    payloads: dict[int, bytes] = field(default_factory=dict)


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
        return entry is not None and part not in entry.payloads

    def parts_missing(self) -> int:
        """An item counts as one part until one of its packets says how many it has."""
        return sum((item.version[1] or 1) - len(item.payloads) for item in self.open.values())

    def missing(self) -> Wants:
        """What to ask the station for."""
        return tuple(
            Want(item.name, digest, tuple(n for n in range(parts) if n not in item.payloads))
            for item in self.open.values()
            for digest, parts in [item.version]
        )

    def is_new_version(self, part: Part) -> bool:
        return self.open[part.item_id].version != (part.digest, part.parts)

    def add(self, part: Part) -> tuple[bool, tuple[str, bytes] | None]:
        """Keep a part of an open item.

        Returns whether that was a step forward, and the item's name and content if it is now whole.
        """
        item = self.open[part.item_id]
        had = len(item.payloads)
        if self.is_new_version(part):
            item.version, item.payloads = (part.digest, part.parts), {}
        item.payloads[part.number] = part.payload
        if len(item.payloads) < part.parts:
            return len(item.payloads) > had, None
        data = b"".join(item.payloads[number] for number in range(part.parts))
        is_forged = part.generated and data != generated_payload(item.name, len(data))
        if is_forged or digest_of(data) != part.digest:
            self.rejected += 1
            item.version, item.payloads = (0, 0), {}
            return False, None
        del self.open[part.item_id]
        return True, (item.name, data)
