"""The audience of a station that chooses each cell's speed for the clients that want it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from fpbs_core.packets.sizes import INDEX_CHANNEL, Layout
from fpbs_core.packets.speeds import cell_capacities
from fpbs_core.schedulers.rolling.adaptation import (
    CODED_WORTH,
    EMPTY,
    PLAIN_WORTH,
    Links,
    adapt_row,
    in_cells,
)
from fpbs_core.schedulers.rolling.policy import Backlog, BacklogArrays
from fpbs_core.station.audience import Audience, BookedCell, BookedRow, Follower


class AdaptiveAudience(Audience):
    """While no client can read a fast cell, it books exactly what an `Audience` would.

    It `invites_snrs` from its first request for several parts on. Until then they are of no use.
    """

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._capacities = np.array(cell_capacities(layout))
        self._further_worth = CODED_WORTH if layout.repair else PLAIN_WORTH
        self._speeds = np.zeros((64, layout.channels + 1), np.int64)
        self._by_place: list[Follower] = []
        self._to_adapt: BacklogArrays | None = None
        self._chosen: tuple[list[int], list[int]] | None = None

    def backlog(self) -> Backlog:
        backlog = super().backlog()
        if not self._links().speeds.any():
            return backlog
        idle = np.flatnonzero([cell is None for cell in self.row(self.slot)]) + 1
        shown = in_cells(backlog.arrays, self._links(), idle, self._delay)
        self._to_adapt = shown._replace(parts=backlog.arrays.parts)
        return replace(backlog, arrays=shown)

    def book(self, names: Sequence[str | None]) -> None:
        arrays, self._to_adapt, self._chosen = self._to_adapt, None, None
        super().book(self._adapted(names, arrays) if arrays else names)
        # Few of the clients that must leave their channel want anything in this row.
        table, deaf_slot = self._table, self.slot - self._delay
        for channel, cell in enumerate(self.row(deaf_slot), 1):
            if cell and cell.speed:
                is_there = table.channel[: table.requests] == channel
                is_slower = self._links().speeds[:, channel] < cell.speed
                for place in np.flatnonzero(is_there & is_slower):
                    self._evict(self._by_place[place], self.slot)

    def _links(self) -> Links:
        return Links(self._speeds[: self._table.requests], self._capacities, self._further_worth)

    def _adapted(self, names: Sequence[str | None], arrays: BacklogArrays) -> list[str | None]:
        row = np.array([EMPTY if name is None else self._wanted(name).number for name in names])
        (items, speeds), taken = adapt_row(arrays, self._links(), row, len(self._names))
        self._chosen = speeds.tolist(), taken.tolist()
        return [None if item == EMPTY else self._names[item] for item in items.tolist()]

    def _cell(self, name: str, channel: int) -> BookedCell:
        if self._chosen is None:
            return super()._cell(name, channel)
        item, (speeds, taken) = self._items[name], self._chosen
        speed = speeds[channel - 1]
        count = min(self._capacities.item(speed), item.content.parts)
        takers = (follower for follower in item.waiting if taken[follower.place] == channel)
        return item.next_cell(takers, speed, count)

    def _reach(self, follower: Follower, slot: int, row: BookedRow = ()) -> Iterable[int]:
        """Of the cells that it can read, a client takes the fastest."""
        channels = super()._reach(follower, slot)
        if not row:
            return channels
        speeds = {channel: cell.speed for channel in channels if (cell := row[channel - 1])}
        readable = [channel for channel in speeds if speeds[channel] <= follower.speeds[channel]]
        return sorted(readable, key=speeds.__getitem__, reverse=True)

    def _follow(self, follower: Follower, slot: int, row: BookedRow) -> None:
        super()._follow(follower, slot, row)
        self._evict(follower, slot)

    def _evict(self, follower: Follower, slot: int) -> None:
        """With no cell to go to by this slot, a client leaves a channel that it cannot read."""
        channel, deaf_slot = follower.channel, slot - self._delay
        if follower.lacks and channel != INDEX_CHANNEL and follower.slot < deaf_slot:
            cell = self.row(deaf_slot)[channel - 1]
            if cell and cell.speed > follower.speeds[channel]:
                follower.slot, follower.channel = slot, INDEX_CHANNEL
                self._place(follower)

    def _enter(self, follower: Follower) -> int:
        parts = super()._enter(follower)
        self.invites_snrs |= parts > len(follower.lacks)
        if follower.place == len(self._speeds):
            self._speeds = np.pad(self._speeds, ((0, follower.place), (0, 0)))
        self._speeds[follower.place] = follower.speeds
        self._by_place[follower.place :] = [follower]
        return parts
