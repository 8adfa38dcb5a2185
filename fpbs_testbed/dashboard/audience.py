"""The clients of a run: how many wait, how long the served took, and the routes of a few."""

from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from flowgraphs.profile import Profile
from fpbs_core.client.client import Client, Delivery
from fpbs_core.client.clients import Clients
from fpbs_core.packets.identity import item_id
from fpbs_core.simulation.outcome import Outcome, Receipt
from fpbs_testbed.dashboard.grid import shortened
from fpbs_testbed.dashboard.times import spread_of

_LANES = 3
_JUST_SERVED = 6
_NAMES_SHOWN = 8
_CANDIDATES = 300
# For how many columns a move counts: of a client that still waits, and of one that is served.
_WAITING_COLUMNS, _SERVED_COLUMNS = 10, 4

Track = Sequence[tuple[int, int]]


class Audience:
    """The radio's threads call the hooks. The server's only copies, and so needs no lock.

    `names` has the items that the clients have received, by identity.
    """

    def __init__(self, profile: Profile) -> None:
        self.names: dict[int, str] = {}
        self._switch_delay = profile.switch_delay
        self._sites: Sequence[Clients] = ()
        self._times: Counter[int] = Counter()
        self._served: deque[Outcome] = deque(maxlen=_JUST_SERVED)
        self._served_at_first_site: deque[Outcome] = deque(maxlen=2 * _LANES)
        self._lanes: list[Client | Outcome | None] = [None] * _LANES

    def follow(self, sites: Sequence[Clients]) -> None:
        """Count these clients on from any earlier ones. Routes are those of the first site."""
        for clients in sites:
            self._hook(clients, is_first=clients is sites[0])
        self._sites = sites

    def snapshot(self, slots: Sequence[int]) -> dict[str, Any]:
        """`slots` are the columns of the grid."""
        sites, times = self._sites, spread_of(dict(self._times))
        if not sites:
            return {}
        waiting = sum(
            client.first_tick <= now
            for clients in sites
            for now in [max(clients.tick, 1)]
            for client in list(clients.waiting.values())
        )
        return {
            "waiting": waiting,
            "served": times["count"],
            "access_slots": times,
            "just_served": [
                {"request": o.request, "items": _names(o.receipts), "access_slots": o.access_slots}
                for o in reversed(self._served.copy())
            ],
            "routes": list(self._routes(sites[0], slots)) if slots else [],
        }

    def _hook(self, clients: Clients, is_first: bool) -> None:
        on_item, on_outcome = clients.on_item, clients.on_outcome

        def note_item(request: int, delivery: Delivery) -> None:
            on_item(request, delivery)
            self.names[item_id(delivery.name)] = delivery.name

        def note_outcome(outcome: Outcome) -> None:
            on_outcome(outcome)
            self._times[outcome.access_slots or 0] += 1
            self._served.append(outcome)
            if is_first:
                self._served_at_first_site.append(outcome)

        clients.on_item, clients.on_outcome = note_item, note_outcome

    def _routes(self, clients: Clients, slots: Sequence[int]) -> Iterator[dict[str, Any]]:
        self._fill_lanes(clients, slots)
        for lane, who in enumerate(self._lanes):
            if who is None:
                continue
            track, receipts = _past(who, clients)
            if isinstance(who, Outcome):
                request, access_slots, lacks = who.request, who.access_slots, {}
            else:
                request, access_slots = who.number, None
                lacks = who.reassembler.open.copy()
            self.names.update(lacks)
            last = receipts[-1].slot if access_slots else slots[-1]
            if last < slots[0]:
                continue
            yield {
                "lane": lane,
                "request": request,
                "channels": [
                    channel_at(track, slot, self._switch_delay) if slot <= last else None
                    for slot in slots
                ],
                "received": [receipt.slot for receipt in receipts if receipt.slot >= slots[0]],
                "has": _names(receipts),
                "lacks": _few(list(lacks.values())),
                "access_slots": access_slots,
            }

    def _fill_lanes(self, clients: Clients, slots: Sequence[int]) -> None:
        """A client keeps its lane until it has been still for a while, and another is moving."""
        lanes = [_latest(who, clients) for who in self._lanes]
        free = [n for n, who in enumerate(lanes) if not (who and _moves(who, clients, slots))]
        first = list(islice(clients.waiting.values(), _CANDIDATES)) if free else []
        candidates: list[Client | Outcome] = [c for c in first if c.first_tick <= clients.tick]
        candidates += self._served_at_first_site.copy()
        moves = [(_moves(who, clients, slots), who) for who in candidates]
        # A client on its way is better to watch than one that has arrived.
        moves.sort(key=lambda each: (each[0] > 0 and isinstance(each[1], Client), each[0]))
        for lane in sorted(free, key=lambda lane: _last_move(lanes[lane], clients)):
            count, who = next((m for m in reversed(moves) if m[1] not in lanes), (0, None))
            if count or lanes[lane] is None:
                lanes[lane] = who
        self._lanes = lanes


def channel_at(track: Track, slot: int, switch_delay: int) -> int | None:
    """The channel that a tuner with this track was on. None before it began, and in a switch."""
    place = bisect_right(track, slot, key=lambda entry: entry[0])
    if not place or (place < len(track) and track[place][0] - switch_delay <= slot):
        return None
    return track[place - 1][1]


def _latest(who: Client | Outcome | None, clients: Clients) -> Client | Outcome | None:
    """A client's outcome once it has one, and nothing if its task is over."""
    if not isinstance(who, Client):
        return who
    if who.number not in clients.all:
        return clients.finished.get(who.number)
    return clients.finished.get(who.number, who) if clients.all.get(who.number) is who else None


def _past(who: Client | Outcome, clients: Clients) -> tuple[Track, Sequence[Receipt]]:
    """Its track, in slots, and its items so far."""
    if isinstance(who, Outcome):
        track, receipts = who.track, who.receipts
    else:
        track, receipts = tuple(who.tuner.track), clients.receipts(who.number)
    # A tuner counts ticks, which differ from the slots once those have gone back.
    return [(tick + clients.slot - clients.tick, channel) for tick, channel in track], receipts


def _moves(who: Client | Outcome, clients: Clients, slots: Sequence[int]) -> int:
    """Its switches and receipts in the last few columns."""
    since = slots[-(_WAITING_COLUMNS if isinstance(who, Client) else _SERVED_COLUMNS) :][0]
    return sum(slot >= since for slot in _move_slots(who, clients))


def _last_move(who: Client | Outcome | None, clients: Clients) -> int:
    return max(_move_slots(who, clients)) if who else 0


def _move_slots(who: Client | Outcome, clients: Clients) -> list[int]:
    track, receipts = _past(who, clients)
    return [*(slot for slot, _ in track), *(receipt.slot for receipt in receipts)]


def _names(receipts: Sequence[Receipt]) -> list[str]:
    return _few([receipt.item for receipt in receipts])


def _few(names: Sequence[str]) -> list[str]:
    more = len(names) - _NAMES_SHOWN
    return [*map(shortened, names[:_NAMES_SHOWN]), *([f"{more:,} more"] if more > 0 else [])]
