"""The best route through a given set of copies, for a receiver that plans as it listens."""

from collections.abc import Callable, Sequence
from functools import cache
from operator import itemgetter

import numpy as np

# Dead ends under one deadline: at most about a millisecond for ten items.
_BUDGET = 5000
_slot_of = itemgetter(1)


def earliest_route(
    copies: Sequence[Sequence[tuple[int, int]]], switch_delay: int
) -> list[tuple[int, int]] | None:
    """Choose one (channel, slot) from each entry of `copies`, so that the last is earliest.

    No two chosen cells share a slot, and cells on different channels are more than
    `switch_delay` slots apart. Earlier copies are tried first, so no item could take an earlier
    copy while the others stay, and later copies remain as a backup. Returns None if there is no
    such route. The search is bounded: on a very hard input the route may not be the earliest.
    """
    if not all(copies):
        return None
    ordered = [sorted(own, key=_slot_of) if len(own) > 1 else own for own in copies]
    if _is_route(route := [own[0] for own in ordered], switch_delay):
        return route
    # Each other item rules out this many slots at most, so copies past that are never needed.
    enough_slots = (len(copies) - 1) * (2 * switch_delay + 1) + 1
    cells: list[tuple[int, int]] = []
    first = [0]
    for own in ordered:
        cells += _first_slots(own, enough_slots) if len(own) > enough_slots else own
        first.append(len(cells))
    channels, slots = zip(*cells, strict=True)
    # One array for all, since to make an array takes longer than most searches do.
    words, low, count = np.array([*first, *channels, *slots], np.int64), len(first), len(cells)
    arrays = words[:low], words[low : low + count], words[low + count :]
    chosen = np.empty(len(copies), np.int64)
    found, _ = _compiled_search()(*arrays, switch_delay, _BUDGET, chosen)
    return [cells[copy] for copy in chosen.tolist()] if found else None


@cache
def _compiled_search() -> Callable[..., tuple[bool, bool]]:
    """Imported when it is first needed, since Numba is slow to load."""
    from fpbs_core.routes.constraint import search_earliest

    return search_earliest


def _is_route(cells: list[tuple[int, int]], switch_delay: int) -> bool:
    last_channel = last_slot = None
    for channel, slot in sorted(cells, key=_slot_of):
        if last_slot is not None and slot - last_slot <= switch_delay * (channel != last_channel):
            return False
        last_channel, last_slot = channel, slot
    return True


def _first_slots(ordered: Sequence[tuple[int, int]], count: int) -> Sequence[tuple[int, int]]:
    """The cells that lie in the first `count` distinct slots."""
    for position in range(1, len(ordered)):
        if ordered[position][1] != ordered[position - 1][1]:
            count -= 1
            if count == 0:
                return ordered[:position]
    return ordered
