"""The pending requests in arrays, kept up to date so that a policy need not wait for them."""

from collections.abc import Sequence

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.schedulers.rolling.policy import ANY_CHANNEL, NO_CHANNEL, BacklogArrays


class BacklogTable:
    """Only grows. Its owner makes a new one when most of it is left over from finished requests.

    A request can read any channel from its `free_slot` on, and its `channel` in the slot after its
    last cell, which is `free_slot` less the switch delay.
    """

    def __init__(self, switch_delay: int) -> None:
        self.requests = self.entries = 0
        self._switch_delay = switch_delay
        self.sent_slot, self.channel, self.free_slot, self.first = np.zeros((4, 64), np.int64)
        self.item, self.parts = np.zeros((2, 256), np.int64)

    def add(self, sent_slot: int, items: Sequence[int], parts: Sequence[int]) -> tuple[int, int]:
        """The request's place, and that of its first entry."""
        place, first, end = self.requests, self.entries, self.entries + len(items)
        if place + 2 > len(self.first):
            columns = self.sent_slot, self.channel, self.free_slot, self.first
            self.sent_slot, self.channel, self.free_slot, self.first = _grown(columns, place)
        if end > len(self.item):
            self.item, self.parts = _grown((self.item, self.parts), end)
        self.sent_slot[place], self.first[place + 1] = sent_slot, end
        for entry, item, count in zip(range(first, end), items, parts, strict=True):
            self.item[entry], self.parts[entry] = item, count
        self.requests, self.entries = place + 1, end
        return place, first

    def arrays(self, slot: int) -> BacklogArrays:
        """As they are for the row of this slot."""
        count, entries = self.requests, self.entries
        free_slot, reach = self.free_slot[:count], self.channel[:count].copy()
        reach[free_slot != slot + self._switch_delay] = NO_CHANNEL
        reach[free_slot <= slot] = ANY_CHANNEL
        ages, first = slot - self.sent_slot[:count], self.first[: count + 1]
        return BacklogArrays(ages, reach, first, self.item[:entries], self.parts[:entries])


def _grown(columns: Sequence[Ints], needed: int) -> Ints:
    return np.pad(np.array(columns), ((0, 0), (0, needed)))
