"""One version of an item, cut into parts of a slot each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import quoted
from fpbs_core.packets.data_packet import Part, coded_part_bytes
from fpbs_core.packets.erasure import (
    MAX_CODED_BYTES,
    MAX_CODED_PARTS,
    ErasureCode,
    erasure_code,
    library,
)
from fpbs_core.packets.identity import digest_of, generated_payload, item_id
from fpbs_core.packets.sizes import MAX_PARTS, Layout
from fpbs_core.packets.wants import Want, Wants
from fpbs_core.station.generated import GeneratedReader

Reader = Callable[[str], bytes]


class TooLargeError(InputError):
    """An item or a request has more parts than one cycle can give a receiver."""


@dataclass(frozen=True)
class Content:
    """A `coded` item's packets come from a `Fountain`, and any `parts` of them give the item."""

    name: str
    data: bytes
    part_bytes: int
    generated: bool = False
    coded: bool = False

    def __post_init__(self) -> None:
        most = MAX_CODED_PARTS if self.coded else MAX_PARTS
        if self.parts > most or len(self.data) > MAX_CODED_BYTES:
            cure = "raise `item_bytes`" if self.coded else "raise `item_bytes`, or add `repair`"
            raise TooLargeError(
                f"the item {quoted(self.name)} is too large: it has {len(self.data):,} bytes, and "
                f"the limit is {most:,} parts of {self.part_bytes} bytes, and 16 MiB. "
                f"Split it, or {cure}"
            )

    @classmethod
    def load(cls, name: str, read: Reader | None, layout: Layout) -> "Content":
        """The item as `read` gives it now, or generated from its name if there is no reader."""
        size = layout.item_bytes
        data = generated_payload(name, size) if read is None else read(name)
        if coded := layout.repair and len(data) > size:
            library()
            size = coded_part_bytes(layout.packet_bytes, layout.channels)
        return cls(name, data, size, isinstance(read, GeneratedReader | None), coded)

    @cached_property
    def code(self) -> ErasureCode | None:
        return erasure_code(len(self.data), self.part_bytes) if self.coded else None

    @cached_property
    def parts(self) -> int:
        return self.code.parts if self.code else max(-(-len(self.data) // self.part_bytes), 1)

    @cached_property
    def digest(self) -> int:
        return digest_of(self.data)

    def part(self, number: int) -> Part:
        payload = self.data[number * self.part_bytes : (number + 1) * self.part_bytes]
        return Part(item_id(self.name), number, self.parts, self.digest, payload, self.generated)

    def parts_for(self, want: Want) -> Sequence[int]:
        """The parts that answer this want. Of a coded item, only their number matters."""
        if self.coded and want.lacking and want.digest == self.digest:
            return range(min(want.lacking, self.parts))
        is_listed = want.parts and want.digest == self.digest and not self.coded
        return want.parts if is_listed and max(want.parts) < self.parts else range(self.parts)


def parts_wanted(wants: Wants, contents: Mapping[str, Content]) -> int:
    return sum(len(contents[want.name].parts_for(want)) for want in wants)


def is_too_large(wants: Wants, contents: Mapping[str, Content]) -> bool:
    """Whether a request is over the limit of 4,096 parts, or of 16 MiB if it has coded items."""
    items = [contents[want.name] for want in wants]
    if not any(item.coded for item in items):
        return parts_wanted(wants, contents) > MAX_PARTS
    size, parts = sum(len(item.data) for item in items), sum(item.parts for item in items)
    return size > MAX_CODED_BYTES or parts > MAX_CODED_PARTS or len(items) > MAX_PARTS


def check_sizes(requests: Iterable[Wants], contents: Mapping[str, Content]) -> None:
    most_parts = max(content.parts for content in contents.values())
    for number, wants in enumerate(requests, 1):
        if len(wants) * most_parts > MAX_PARTS and is_too_large(wants, contents):
            raise TooLargeError(
                f"request {number} is too large: its items have "
                f"{parts_wanted(wants, contents):,} parts, and the limit is {MAX_PARTS:,}, or "
                "16 MiB with `repair`. Split the request, or raise `item_bytes`"
            )
