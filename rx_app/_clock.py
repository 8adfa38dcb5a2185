"""Numbers a receiver's slots so that the difference of two is the time between them."""

from bisect import bisect_right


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
