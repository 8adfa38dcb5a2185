"""A cycle's time on air."""

from dataclasses import dataclass

from fpbs_core.station.cycle import Cycle

FOREVER = 2**62


@dataclass
class ScheduledCycle:
    """`cycle` goes round from slot `start` up to, but not including, slot `stop`.

    `number` is the cycle number of its first lap.
    """

    cycle: Cycle
    number: int
    start: int
    stop: int

    @property
    def repeats(self) -> bool:
        return self.stop == FOREVER

    def position(self, slot: int) -> int:
        return (slot - self.start) % self.cycle.length

    def number_at(self, slot: int) -> int:
        return self.number + (slot - self.start) // self.cycle.length

    def slots_left(self, slot: int) -> int:
        """How many slots from this one on a single piece of the map may cover."""
        return self.cycle.length - (0 if self.repeats else self.position(slot))
