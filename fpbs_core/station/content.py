"""One version of an item, cut into parts of a slot each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import quoted
from fpbs_core.packets.data_packet import Part
from fpbs_core.packets.identity import digest_of, generated_payload, item_id
from fpbs_core.packets.sizes import MAX_PARTS
from fpbs_core.packets.wants import Want, Wants
from fpbs_core.station.generated import GeneratedReader

Reader = Callable[[str], bytes]


class TooLargeError(InputError):
    """An item or a request has more parts than one cycle can give a receiver."""


@dataclass(frozen=True)
class Content:
    name: str
    data: bytes
    part_bytes: int
    generated: bool = False

    def __post_init__(self) -> None:
        if self.parts > MAX_PARTS:
            raise TooLargeError(
                f"the item {quoted(self.name)} is too large: it has {len(self.data):,} bytes, and "
                f"the limit is {MAX_PARTS:,} parts of {self.part_bytes} bytes. "
                "Split it, or raise `item_bytes`"
            )

    @classmethod
    def load(cls, name: str, read: Reader | None, part_bytes: int) -> "Content":
        """The item as `read` gives it now, or generated from its name if there is no reader."""
        if read is None:
            return cls(name, generated_payload(name, part_bytes), part_bytes, generated=True)
        return cls(name, read(name), part_bytes, generated=isinstance(read, GeneratedReader))

    @cached_property
    def parts(self) -> int:
        return max(-(-len(self.data) // self.part_bytes), 1)

    @cached_property
    def digest(self) -> int:
        return digest_of(self.data)

    def part(self, number: int) -> Part:
        payload = self.data[number * self.part_bytes : (number + 1) * self.part_bytes]
        return Part(item_id(self.name), number, self.parts, self.digest, payload, self.generated)

    def parts_for(self, want: Want) -> Sequence[int]:
        """The parts that answer this want."""
        if want.parts and want.digest == self.digest and max(want.parts) < self.parts:
            return want.parts
        return range(self.parts)

    def lacked_by(self, want: Want) -> int:
        """The same, as a bit for each."""
        parts = self.parts_for(want)
        return (1 << self.parts) - 1 if len(parts) == self.parts else sum(1 << n for n in parts)


def parts_wanted(wants: Wants, contents: Mapping[str, Content]) -> int:
    return sum(len(contents[want.name].parts_for(want)) for want in wants)
