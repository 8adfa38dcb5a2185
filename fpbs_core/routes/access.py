"""Access times of a receiver that knows the whole repeating cycle and takes the best route."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.batch import Batch, Requests, check_requests
from fpbs_core.errors import InputError
from fpbs_core.progress import tracked
from fpbs_core.routes.sweeps import finish_slots, sweep_tune_ins
from fpbs_core.routes.table import copy_table, number_grid, rarest_first
from fpbs_core.routes.windows import LAPS, slide_windows
from fpbs_core.schedule import Cell, Schedule

# A kernel cannot be interrupted, so a large trace goes through it in parts.
_GROUPS_A_CALL = 500


def best_access_slots(
    schedule: Schedule, requests: Requests, tune_in_slots: Sequence[int] | None
) -> list[int]:
    """Each request's access time on the best route, up to its last item's slot, inclusive.

    With None the clients waited for the cycle, and count from slot 1. Otherwise each is on the
    index in its tune-in slot t, counts from t, and can have an item from t + switch_delay + 1 on.
    """
    batch = Batch.of(check_requests(requests))
    finder = RouteFinder.of(schedule, batch)
    if tune_in_slots is None:
        return finder.from_start()[0][batch.group_of].tolist()
    if len(tune_in_slots) != len(batch.group_of):
        raise InputError("give one tune-in slot for each request")
    tune_ins = np.array(tune_in_slots, np.int64)
    return (finder.finishes(batch.group_of, tune_ins) - tune_ins + 1).tolist()


class RouteFinder:
    """Finds the best routes of a batch's groups through one numbered grid.

    `unproven` marks the groups for which a search so far was cut short.
    """

    def __init__(
        self,
        grid: Ints,
        switch_delay: int,
        batch: Batch,
        known_routes: Sequence[Sequence[Cell]] = (),
    ) -> None:
        self.unproven = np.zeros(len(batch.weights), bool)
        self._grid = grid
        self._batch = batch
        self._known_routes = known_routes
        self._table = copy_table(grid, switch_delay)
        self._mirror = copy_table(grid[::-1], switch_delay)
        self._items = rarest_first(batch, self._table)
        self._groups = np.arange(len(batch.weights), dtype=np.int64)

    @classmethod
    def of(cls, schedule: Schedule, batch: Batch) -> "RouteFinder":
        """The finder for a schedule of names."""
        grid = number_grid(schedule, batch.names)
        return cls(grid, schedule.switch_delay, batch, schedule.known_routes)

    def finishes(self, groups: Ints, tune_ins: Ints) -> Ints:
        """The last slot of each of these groups after its tune-in."""
        starts = tune_ins + self._table.switch_delay + 1
        return finish_slots(self._table, self._batch.first, self._items, groups, starts)[0]

    def from_start(self) -> tuple[Ints, Ints]:
        """Each group's last slot, and the routes' (channels, slots), grouped like the items."""
        first = self._batch.first
        starts = np.ones_like(self._groups)
        finishes, unproven, routes = finish_slots(
            self._table, first, self._items, self._groups, starts
        )
        self.unproven |= unproven > 0
        for group in np.flatnonzero(unproven):
            part = slice(first[group], first[group + 1])
            known = self._known_by_items.get(frozenset(self._items[part].tolist()))
            if known and known[-1].slot < finishes[group]:
                finishes[group], routes[:, part] = known[-1].slot, np.transpose(known)
        return finishes, routes

    def shortest_from_start(self) -> tuple[Ints, Ints]:
        """As `from_start`, but of the routes that end first, each is one that starts last."""
        finishes, routes = self.from_start()
        first = self._batch.first
        mirrored, unproven, late = finish_slots(
            self._mirror, first, self._items, self._groups, 1 - finishes
        )
        self.unproven |= unproven > 0
        late[1] = 1 - late[1]
        is_later = 1 - mirrored > np.minimum.reduceat(routes[1], first[:-1])
        routes = np.where(is_later[self._batch.owners], late, routes)
        return np.maximum.reduceat(routes[1], first[:-1]), routes

    def tune_in_histogram(self) -> Ints:
        """Entry n counts the pairs of a request and a tune-in slot that take n slots."""
        table, batch = self._table, self._batch
        if (period := _period(self._grid)) < table.cycle_length:
            once = RouteFinder(self._grid[:period], table.switch_delay, batch)
            histogram = once.tune_in_histogram()
            self.unproven |= once.unproven
            return histogram * (table.cycle_length // period)
        # No route waits longer than a cycle and a switch on either side of each item.
        longest = (batch.sizes.max() + 2) * (table.cycle_length + 2 * table.switch_delay + 2)
        steps = np.zeros(longest, np.int64)
        laps = copy_table(np.tile(self._grid, (LAPS, 1)), table.switch_delay)
        for low in tracked(range(0, len(batch.weights), _GROUPS_A_CALL)):
            part = slice(low, low + _GROUPS_A_CALL)
            groups = batch.first[low:], self._items, batch.weights[part]
            uncounted = slide_windows(laps, *groups, steps)
            # Most traces leave none, and then this kernel need not be compiled.
            if uncounted.min() <= table.cycle_length:
                unproven = sweep_tune_ins(table, self._mirror, *groups, uncounted, steps)
                self.unproven[part] |= unproven > 0
        return np.cumsum(steps[: np.flatnonzero(steps)[-1]])

    @cached_property
    def _known_by_items(self) -> dict[frozenset[int], list[Cell]]:
        """The scheduler's own routes, in order of slot, without any that do not hold."""
        length, channels = self._grid.shape
        delay = self._table.switch_delay
        known = {}
        for listed in self._known_routes:
            route = sorted((Cell(*cell) for cell in listed), key=lambda cell: cell.slot)
            if all(1 <= c <= channels and 1 <= s <= length for c, s in route) and all(
                b.slot - a.slot > (0 if a.channel == b.channel else delay)
                for a, b in pairwise(route)
            ):
                items = frozenset(int(self._grid[s - 1, c - 1]) for c, s in route)
                if len(items) == len(route):
                    known[items] = route
        return known


def _period(grid: Ints) -> int:
    """The fewest slots of which the cycle is a whole number of repeats."""
    divisors = (slots for slots in range(1, len(grid) + 1) if len(grid) % slots == 0)
    return next(slots for slots in divisors if (grid[slots:] == grid[:-slots]).all())
