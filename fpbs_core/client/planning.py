"""Plans a route through the copies that a client has heard of."""

from dataclasses import dataclass
from operator import attrgetter

from fpbs_core.client.schedule_map import Copies
from fpbs_core.routes.search import earliest_route

# The search takes time with the square of the parts, and a live receiver cannot stop for long.
_MOST_PARTS_TO_SEARCH = 1024
_FEW_PARTS = 64
_MOST_LAPS = 16
_slot_of = attrgetter("slot")


@dataclass(slots=True)
class Stop:
    slot: int
    channel: int
    item: int
    part: int


def plan_route(copies: Copies, switch_delay: int, period: int | None) -> list[Stop]:
    """The route that ends first, with its last stop first. `period` is the cycle's, if it repeats.

    Where no route has every part, it is one with as many as readily fit.
    """
    cells, laps = list(copies.values()), 1
    if len(cells) > _FEW_PARTS:
        quick = _rarest_first(copies, switch_delay)
        bound = max(min(slot for _, slot in own) for own in cells)
        if len(cells) > _MOST_PARTS_TO_SEARCH or (
            len(quick) == len(cells) and quick[0].slot == bound
        ):
            return quick
    while True:
        route = earliest_route(cells, switch_delay)
        if route is not None:
            pairs = zip(route, copies, strict=True)
            stops = [Stop(slot, channel, item, part) for (channel, slot), (item, part) in pairs]
            return sorted(stops, key=_slot_of, reverse=True)
        if period is None or laps == _MOST_LAPS:
            return _rarest_first(copies, switch_delay)
        cells = [own + [(c, slot + laps * period) for c, slot in own] for own in cells]
        laps *= 2


def warm_up_planning() -> None:
    """Load the compiled search now, since a live radio will not wait for it."""
    plan_route({(1, 0): [(1, 1)], (2, 0): [(2, 1), (1, 2)]}, 1, None)


def _rarest_first(copies: Copies, switch_delay: int) -> list[Stop]:
    """Give each part its first copy that suits the parts with fewer copies."""
    taken: dict[int, Stop] = {}
    ordered = {key: sorted((s, channel) for channel, s in own) for key, own in copies.items()}
    for key in sorted(ordered, key=lambda key: (len(ordered[key]), ordered[key][0])):
        for slot, channel in ordered[key]:
            near = map(taken.get, range(slot - switch_delay, slot + switch_delay + 1))
            if slot not in taken and all(stop is None or stop.channel == channel for stop in near):
                taken[slot] = Stop(slot, channel, *key)
                break
    return sorted(taken.values(), key=_slot_of, reverse=True)
