"""The best route through a given set of copies, for a receiver that plans as it listens."""

from collections.abc import Sequence
from operator import itemgetter

import numpy as np

from fpbs_core.routes.constraint import search_earliest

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
    # Each other item rules out this many slots at most, so copies past that are never needed.
    enough_slots = (len(copies) - 1) * (2 * switch_delay + 1) + 1
    cells: list[tuple[int, int]] = []
    first = [0]
    for item_copies in copies:
        if not item_copies:
            return None
        ordered = sorted(item_copies, key=_slot_of)
        if len(ordered) > enough_slots:
            ordered = _first_slots(ordered, enough_slots)
        cells += ordered
        first.append(len(cells))
    if len(copies) <= 1:
        return cells[:1]
    channels, slots = np.array(list(zip(*cells, strict=True)), np.int64)
    chosen = np.empty(len(copies), np.int64)
    found, _ = search_earliest(
        np.array(first, np.int64), channels, slots, switch_delay, _BUDGET, chosen
    )
    return [cells[copy] for copy in chosen.tolist()] if found else None


def _first_slots(ordered: list[tuple[int, int]], count: int) -> list[tuple[int, int]]:
    """The cells that lie in the first `count` distinct slots."""
    for position in range(1, len(ordered)):
        if ordered[position][1] != ordered[position - 1][1]:
            count -= 1
            if count == 0:
                return ordered[:position]
    return ordered
