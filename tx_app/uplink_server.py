"""The station's side of the uplink protocol: a message in, an answer out. It knows no transport."""

import time
from collections import Counter, deque
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

from flowgraphs.runtime.status import Status
from flowgraphs.runtime.worker import Cancelled
from fpbs_core.errors import FormatError, InputError
from fpbs_core.packets.erasure import MAX_CODED_BYTES
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import MAX_PARTS, Layout
from fpbs_core.packets.uplink import Answer, UplinkRequest, Verdict, decode_request, encode_answer
from fpbs_core.packets.wants import TunerReport, Want
from fpbs_core.station.content import Content, TooLargeError, is_too_large
from tx_app.catalog.opening import Catalog
from tx_app.queue_shares import QueueShares

Admit = Callable[[UplinkRequest, Mapping[str, Content], int], Ticket | None]
"""Queues a request of so many parts and returns its ticket, or None if there is no room."""

Answerer = Callable[[bytes, Hashable], bytes | None]
"""Takes a message, and something that tells its sender from others, or None."""

_FRESH_SECONDS = 1.0
_MAX_KNOWN_ITEMS = 2**16


class Transport:
    """Carries the uplink's messages to a station, and its answers back."""

    endpoint: str
    answers_on_index = False

    def serve(self, answer: Answerer, cancelled: Cancelled) -> None:
        """Pass each message to `answer`, and send back what that returns, until cancelled."""
        raise NotImplementedError

    def refusals(self) -> dict[str, int]:
        """By their verdicts' words, the requests that never got as far as `answer`."""
        return {}

    def with_answers(self, frame: SlotFrame) -> SlotFrame:
        return frame

    def status(self) -> Status:
        return []

    def summary(self) -> dict[str, Any]:
        return {}

    def close(self) -> None:
        pass


_Identity = tuple[bytes, TunerReport | None]


class _Known(NamedTuple):
    whole: Want
    content: Content


class UplinkServer:
    """Answers a retry of any of the last `memory` accepted requests with the same ticket.

    `counts` has each verdict's words, `repeated` and `malformed`.
    """

    def __init__(
        self,
        admit: Admit,
        catalog: Catalog | None,
        layout: Layout,
        memory: int,
        shares: QueueShares | None = None,
    ) -> None:
        names = *(verdict.words for verdict in Verdict), "repeated", "malformed"
        self.counts = Counter(dict.fromkeys(names, 0))
        self._admit, self._catalog, self._layout = admit, catalog, layout
        self._tickets: dict[_Identity, Ticket] = {}
        self._ids: deque[_Identity] = deque(maxlen=memory)
        self._known: dict[str, _Known | Verdict] = {}
        self._known_until, self._shares = 0.0, shares

    def answer(self, message: bytes, client: Hashable = None) -> bytes | None:
        """None for a message that is not a request."""
        try:
            request = decode_request(message)
        except FormatError:
            self.counts["malformed"] += 1
            return None
        if ticket := self._tickets.get((request.id, request.report)):
            self.counts["repeated"] += 1
            return encode_answer(Answer(request.id, Verdict.ACCEPTED, ticket))
        answer = self._judge(request, client)
        self.counts[answer.verdict.words] += 1
        return encode_answer(answer)

    def _judge(self, request: UplinkRequest, client: Hashable) -> Answer:
        now = time.monotonic()
        if now > self._known_until or len(self._known) > _MAX_KNOWN_ITEMS:
            self._known, self._known_until = {}, now + _FRESH_SECONDS
        wants, contents, parts, size = [], {}, 0, 0
        for place, want in enumerate(request.wants, 1):
            known = self._known.get(want.name) or self._look_up(want.name)
            if isinstance(known, Verdict):
                return Answer(request.id, known, item=place)
            contents[want.name] = content = known.content
            # At once, since a web site has a name for the same file with each query.
            if (size := size + len(content.data)) > MAX_CODED_BYTES:
                return Answer(request.id, Verdict.TOO_LARGE)
            wanted = len(content.parts_for(want))
            # Queued requests share the objects for whole items, which keeps the queue small.
            wants.append(want if wanted < content.parts else known.whole)
            parts += wanted
        if parts > MAX_PARTS and is_too_large(request.wants, contents):
            return Answer(request.id, Verdict.TOO_LARGE)
        shares = None if client is None else self._shares
        if shares and not shares.admits(client, request.id):
            return Answer(request.id, Verdict.BUSY)
        ticket = self._admit(request._replace(wants=tuple(wants)), contents, parts)
        if ticket is None:
            return Answer(request.id, Verdict.BUSY)
        if shares:
            shares.charge(client, request.id, ticket, parts)
        if len(self._ids) == self._ids.maxlen:
            del self._tickets[self._ids[0]]
        self._ids.append((request.id, request.report))
        self._tickets[request.id, request.report] = ticket
        return Answer(request.id, Verdict.ACCEPTED, ticket)

    def _look_up(self, name: str) -> _Known | Verdict:
        catalog = self._catalog
        if catalog is not None and name not in catalog.names():
            return Verdict.UNKNOWN_ITEM
        known: _Known | Verdict
        try:
            content = Content.load(name, catalog.read if catalog else None, self._layout)
            known = _Known(Want(name), content)
        except TooLargeError:
            known = Verdict.TOO_LARGE
        except InputError:
            known = Verdict.UNKNOWN_ITEM
        self._known[name] = known
        return known
