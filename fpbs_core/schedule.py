"""One broadcast cycle: which item is on which channel in which slot."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fpbs_core.errors import InputError

MAX_CHANNELS = 20
MAX_SWITCH_DELAY = 100
# Up to this many items, the search for a request's best route is always exact.
SURE_ITEMS = 12


class Cell(NamedTuple):
    """A place in the grid. Channels and slots count from 1."""

    channel: int
    slot: int


def check_system(channels: int, switch_delay: int) -> None:
    """Raise InputError unless the testbed supports this |C| and this switch delay."""
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"{channels} channels is impossible: use 1 to {MAX_CHANNELS}")
    if not 0 <= switch_delay <= MAX_SWITCH_DELAY:
        raise InputError(
            f"a switch delay of {switch_delay} is impossible: use 0 to {MAX_SWITCH_DELAY} slots"
        )


@dataclass(frozen=True)
class Schedule:
    """A cycle, as a row for each data channel of item names, or None for an empty cell.

    `switch_delay` is the number of slots that a receiver loses to each switch. A scheduler may
    list routes that it laid out in `known_routes`. They are checked, and then help where a request
    is too large for the route search to be sure of finding one.
    """

    grid: tuple[tuple[str | None, ...], ...]
    switch_delay: int = 1
    known_routes: tuple[tuple[Cell, ...], ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        check_system(len(self.grid), self.switch_delay)
        if len({len(row) for row in self.grid}) != 1 or not self.grid[0]:
            raise InputError("a schedule's rows must be equally long, and at least one slot")

    @property
    def channels(self) -> int:
        """|C|, the number of data channels."""
        return len(self.grid)

    @property
    def cycle_length(self) -> int:
        """L, in slots."""
        return len(self.grid[0])
