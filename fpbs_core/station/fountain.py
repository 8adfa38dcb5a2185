"""Gives out each erasure-coded item's packets in turn, so that every one is fresh."""

from collections import OrderedDict

from fpbs_core.packets.data_packet import Part
from fpbs_core.packets.identity import item_id
from fpbs_core.station.content import Content

_MOST_ITEMS = 2**16
_MOST_REPAIR_BYTES = 2**27


class Fountain:
    """Remembers where it is in the items that it sent last, and keeps their repair shards."""

    def __init__(self) -> None:
        self._next: OrderedDict[tuple[str, int], int] = OrderedDict()
        self._repair: OrderedDict[tuple[str, int], list[bytes]] = OrderedDict()
        self._repair_bytes = 0

    def draw(self, content: Content, part: int) -> Part:
        """The next packet of a coded item, and that `part` of any other."""
        if (code := content.code) is None:
            return content.part(part)
        version = content.name, content.digest
        number = self._next.pop(version, 0)
        self._next[version] = (number + 1) % code.packets
        if len(self._next) > _MOST_ITEMS:
            self._next.popitem(last=False)
        shards = []
        if number >= code.parts:
            if version not in self._repair:
                self._keep(version, code.repair_shards(content.data))
            self._repair.move_to_end(version)
            shards = self._repair[version]
        payload = code.payload(content.data, shards, number)
        identity = item_id(content.name)
        return Part(identity, number, code.parts, content.digest, payload, content.generated, code)

    def _keep(self, version: tuple[str, int], shards: list[bytes]) -> None:
        self._repair_bytes += sum(map(len, shards))
        while self._repair and self._repair_bytes > _MOST_REPAIR_BYTES:
            self._repair_bytes -= sum(map(len, self._repair.popitem(last=False)[1]))
        self._repair[version] = shards
