"""Puts requests together from their bursts."""

from collections import OrderedDict

from fpbs_core.errors import FormatError
from fpbs_core.packets.air_request import Body, decode_body, decode_fragment

_MAX_UNFINISHED = 4096


class BurstInbox:
    """Keeps an unfinished request's bursts across its retries, so each need come only once.

    `malformed` counts what passed its CRC but does not follow the format.
    """

    def __init__(self) -> None:
        self.malformed = 0
        self._unfinished: OrderedDict[tuple[int, int, int], dict[int, bytes]] = OrderedDict()

    def add(self, payload: bytes) -> tuple[int, int, Body] | None:
        """The id, sequence and body of the request that this burst completes, if any."""
        try:
            identity, sequence, place, count, piece = decode_fragment(payload)
            pieces = self._unfinished.pop((identity, sequence, count), {}) | {place: piece}
            if len(pieces) == count:
                return identity, sequence, decode_body(b"".join(pieces[n] for n in range(count)))
        except FormatError:
            self.malformed += 1
            return None
        self._unfinished[identity, sequence, count] = pieces
        if len(self._unfinished) > _MAX_UNFINISHED:
            self._unfinished.popitem(last=False)
        return None
