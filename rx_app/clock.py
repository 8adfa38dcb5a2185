"""Numbers a receiver's slots so that the difference of two is the time between them."""

from bisect import bisect_right
from itertools import pairwise


class SlotClock:
    """The station's slot numbers, carried on where those go back.

    Numbers that jump ahead show lost samples, and that time did pass. Numbers that go back show a
    restart or a gap in the signal, and only the receiver's own ticks can measure that.
    `setbacks` has a (slot, the station's number for it) pair for each of the second kind.
    """

    def __init__(self) -> None:
        self.setbacks: list[tuple[int, int]] = []
        self.first_heard_tick: int | None = None
        self._station_offset = 0
        self._ticks: list[int] = []
        self._offsets = [0]  # before the first of `_ticks`, and from each on
        self._paces: list[tuple[int, int]] = []  # (tick, samples in each slot from it on)

    def pace(self, tick: int, slot_samples: int) -> None:
        """Take a slot's length, which changes if the station restarts in another mode."""
        if not self._paces or self._paces[-1][1] != slot_samples:
            self._paces.append((tick, slot_samples))

    def hear(self, tick: int, station_slot: int) -> None:
        """Take the number from a good packet. Ticks only rise."""
        jump = station_slot - tick - self._station_offset
        self._station_offset += jump
        if self.first_heard_tick is None:
            self.first_heard_tick, self._offsets[0] = tick, jump
        elif jump > 0:
            self._offsets.append(self._offsets[-1] + jump)
            self._ticks.append(tick)
        elif jump < 0:
            self.setbacks.append((self.slot(tick), station_slot))

    def slot(self, tick: int) -> int:
        """Before any packet has been good, this is the tick itself."""
        return tick + self._offsets[bisect_right(self._ticks, tick)]

    def samples(self, first_slot: int, slots: int) -> int:
        """How long so many slots took. Those before the first that was paced are as long as it."""
        stop = first_slot + slots
        changes = (min(max(self.slot(tick), first_slot), stop) for tick, _ in self._paces[1:])
        runs = pairwise([first_slot, *changes, stop])
        return sum((b - a) * each for (a, b), (_, each) in zip(runs, self._paces, strict=True))
