"""Grows a cycle one request at a time: reuse the copies that suit it, and add the rest early."""

from bisect import insort

import numpy as np

from fpbs_core.batch import Batch
from fpbs_core.routes.search import earliest_route
from fpbs_core.routes.table import EMPTY
from fpbs_core.schedulers.numbered_cycle import NumberedCycle

# The (channel, slot) of each item, counted from 1.
Route = dict[int, tuple[int, int]]


class Placement:
    """A cycle under construction, in which every committed group has a route."""

    def __init__(self, batch: Batch, channels: int, switch_delay: int) -> None:
        self._batch = batch
        self._channels = channels
        self._delay = switch_delay
        self._cells: dict[tuple[int, int], int] = {}
        self._copies: list[list[tuple[int, int]]] = [[] for _ in batch.names]
        self._first_free = [1] * (channels + 1)
        self._routes = np.zeros((2, len(batch.items)), np.int64)

    def find_route(self, group: int) -> Route:
        """A route for the group, through cells that are free or already hold its items."""
        items = sorted(self._items(group), key=lambda item: len(self._copies[item]))
        route: Route = {}
        # The one channel that the receiver can be on in a slot, or 0 if there is none.
        tied: dict[int, int] = {}
        for item in items:
            for channel, slot in self._copies[item]:
                if tied.get(slot, channel) == channel:
                    self._take(route, tied, item, channel, slot)
                    break
        if len(route) < len(items):
            sent = [item for item in items if self._copies[item]]
            if len(route) < len(sent) and (
                cells := earliest_route([self._copies[item] for item in sent], self._delay)
            ):
                route, tied = {}, {}
                for item, cell in zip(sent, cells, strict=True):
                    self._take(route, tied, item, *cell)
        starts = self._first_free.copy()
        for item in sorted(set(items) - set(route), key=lambda i: -self._batch.frequencies[i]):
            for channel in range(1, self._channels + 1):
                slot = starts[channel]
                while (channel, slot) in self._cells or tied.get(slot, channel) != channel:
                    slot += 1
                starts[channel] = slot
            slot = min(starts[1:])
            self._take(route, tied, item, starts.index(slot, 1), slot)
        return route

    def commit(self, group: int, route: Route) -> None:
        """Fill the route's free cells."""
        for item, cell in route.items():
            if cell not in self._cells:
                self._cells[cell] = item
                insort(self._copies[item], cell, key=lambda copy: copy[1])
                while (cell[0], self._first_free[cell[0]]) in self._cells:
                    self._first_free[cell[0]] += 1
        low, high = self._batch.first[group : group + 2]
        self._routes.T[low:high] = [route[item] for item in self._items(group)]

    def numbered(self) -> NumberedCycle:
        """The finished cycle."""
        channels, slots = np.array(list(self._cells)).T
        grid = np.full((slots.max(), self._channels), EMPTY)
        grid[slots - 1, channels - 1] = list(self._cells.values())
        return NumberedCycle(grid, self._routes)

    def _items(self, group: int) -> list[int]:
        return self._batch.items[self._batch.first[group] : self._batch.first[group + 1]].tolist()

    def _take(self, route: Route, tied: dict[int, int], item: int, channel: int, slot: int) -> None:
        route[item] = channel, slot
        for near in range(slot - self._delay, slot + self._delay + 1):
            tied[near] = channel if near != slot and tied.get(near, channel) == channel else 0
