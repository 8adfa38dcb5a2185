"""The station's side of the uplink on the air: bursts in, and their answers out on the index."""

import threading
from collections import ChainMap, OrderedDict
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import islice

from fpbs_core.errors import FormatError
from fpbs_core.packets.air_answers import (
    MAX_SPREAD_SLOTS,
    VALUE_MODULUS,
    AirAnswer,
    Answers,
    add_answers,
    room_for_answers,
)
from fpbs_core.packets.air_request import Body, item_key
from fpbs_core.packets.burst_inbox import BurstInbox
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.uplink import ID_BYTES, Answer, UplinkRequest, Verdict
from fpbs_core.packets.wants import Want

Names = Callable[[], Collection[str]]

_MAX_UNSENT, _MAX_REPEATED = 4096, 255
_LOAD_SLOTS = 8  # over which the load is averaged


class BurstServer:
    """Turns bursts into requests for `judge`. With no `names`, terminals are told to send theirs.

    One thread may `take` while another calls `with_answers`.
    """

    def __init__(self, judge: Callable[[UplinkRequest], Answer], names: Names | None) -> None:
        self.inbox = BurstInbox()
        self.unknown_items = 0
        self._judge, self._names = judge, names
        self._known = set(names() if names else ())
        self._by_key, self._has_listed = _by_key(self._known), False
        self._lock = threading.Lock()
        self._unsent: OrderedDict[int, AirAnswer] = OrderedDict()
        self._sent: OrderedDict[int, AirAnswer] = OrderedDict()
        self._bursts_a_slot = 0.0

    def take(self, payload: bytes) -> None:
        self._bursts_a_slot += 1 / _LOAD_SLOTS
        if (heard := self.inbox.add(payload)) is None:
            return
        identity, sequence, body = heard
        answer = AirAnswer(identity, sequence, *self._verdict(identity, body))
        with self._lock:
            self._sent.pop(identity, None)
            self._unsent[identity] = answer
            if len(self._unsent) > _MAX_UNSENT:
                self._unsent.popitem(last=False)

    def with_answers(self, frame: SlotFrame) -> SlotFrame:
        """New answers go first come, first served. Any room that is left repeats the latest."""
        index, *data = frame.packets
        try:
            room = room_for_answers(index)
        except FormatError:  # a filler
            return frame
        with self._lock:
            for _ in range(min(room, len(self._unsent))):
                identity, answer = self._unsent.popitem(last=False)
                self._sent[identity] = answer
            answers = tuple(islice(reversed(self._sent.values()), room))
            while len(self._sent) > _MAX_REPEATED:
                self._sent.popitem(last=False)
            spread_slots = len(self._unsent) // room + int(self._bursts_a_slot / 4)
        self._bursts_a_slot *= 1 - 1 / _LOAD_SLOTS
        self._has_listed = False
        block = Answers(answers, min(spread_slots, MAX_SPREAD_SLOTS), self._names is None)
        return replace(frame, packets=(add_answers(index, block), *data))

    def _verdict(self, identity: int, body: Body) -> tuple[Verdict, int]:
        spelt = _by_key(body.names)
        by_key = ChainMap(spelt, self._listed({want.key for want in body.wants} - spelt.keys()))
        wants: dict[str, Want] = {}
        for want in body.wants:
            if want.key not in by_key:
                self.unknown_items += 1
                return Verdict.UNKNOWN_ITEM, want.key >> 8
            # Items that share a key are all sent, and the client takes its own by its identity.
            wants |= {name: Want(name, *want[1:]) for name in by_key[want.key]}
        request = UplinkRequest(identity.to_bytes(ID_BYTES), tuple(wants.values()), body.report)
        _, verdict, ticket, place = self._judge(request)
        value = item_key(request.wants[place - 1].name) >> 8 if place else ticket.ticket
        return verdict, value % VALUE_MODULUS

    def _listed(self, keys: set[int]) -> dict[int, list[str]]:
        # Listing a large catalogue is slow, so an unknown key calls for it only once a slot.
        if self._names and not (self._has_listed or keys <= self._by_key.keys()):
            self._has_listed = True
            if (names := set(self._names())) != self._known:
                self._known, self._by_key = names, _by_key(names)
        return self._by_key


def _by_key(names: Collection[str]) -> dict[int, list[str]]:
    by_key: dict[int, list[str]] = {}
    for name in sorted(names):
        by_key.setdefault(item_key(name), []).append(name)
    return by_key
