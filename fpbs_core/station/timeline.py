"""Puts cycles on air one after another, and makes each slot's frame."""

from fpbs_core.packets.data_packet import encode_data, encode_lookahead
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.index_packet import IndexPacket, Ticket, encode_index
from fpbs_core.packets.rows import rows_that_fit
from fpbs_core.packets.sizes import Layout, lookahead_bytes
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.fountain import Fountain
from fpbs_core.station.index_builder import IndexBuilder
from fpbs_core.station.scheduled_cycle import FOREVER, ScheduledCycle

# A transmission opens with slots that no receiver needs, in which it can find the signal.
SETTLING_SLOTS = 3
_NO_UPLINK = Ticket()


class Timeline:
    """`slot` is the last slot that was made. Between cycles, slots have empty cells.

    `latest` has that slot, its cycle and its cells' labels in one value, for other threads.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.slot = 0
        self.cycle_number = 0
        self.on_air: ScheduledCycle | None = None
        self.latest: tuple[int, int, list[str | None]] = 0, 0, []
        self._cycles: list[ScheduledCycle] = []
        self._index_builder = IndexBuilder(layout)
        self._refill: Cycle | None = None
        self._fountain = Fountain()

    @classmethod
    def repeating(cls, cycle: Cycle, layout: Layout) -> tuple["Timeline", int]:
        """A timeline that repeats one cycle for ever, and the slots of its lead-in."""
        timeline = cls(layout)
        return timeline, timeline.append(cycle, repeats=True).start - 1

    @property
    def has_waiting(self) -> bool:
        """Whether a cycle is announced that has not started."""
        return bool(self._cycles) and self._cycles[-1].start > self.slot

    @property
    def slots_booked(self) -> int:
        """How many slots from now the last cycle ends."""
        return max(self._cycles[-1].stop - 1 - self.slot, 0) if self._cycles else 0

    def lead_slots(self, cycle: Cycle) -> int:
        """How long before its start a cycle's announcement must begin, behind another cycle."""
        return self._index_builder.slots_to_announce(cycle, True) + self.layout.switch_delay

    def append(self, cycle: Cycle, *, repeats: bool = False) -> ScheduledCycle:
        """Book a cycle for the first slot by which the last is over and its own map has gone out.

        A cycle that was repeating ends with the lap that the index has reached.
        """
        delay = self.layout.switch_delay
        reached = self.slot + delay + 1
        number, free = self.cycle_number + 1, 0
        if self._cycles:
            last = self._cycles[-1]
            if last.repeats:
                final = max(reached, last.start)
                last.stop = final + last.cycle.length - last.position(final)
            number, free = last.number_at(last.stop), last.stop
        announcing = self._index_builder.slots_to_announce(cycle, free > reached + 1)
        start = max(free, max(self.slot, SETTLING_SLOTS) + announcing + delay + 1)
        self._cycles.append(
            ScheduledCycle(cycle, number, start, FOREVER if repeats else start + cycle.length)
        )
        self._refill = None
        return self._cycles[-1]

    def refill(self, cycle: Cycle) -> None:
        """Give the repeating cycle newer content, from its next lap on."""
        self._refill = cycle

    def next_frame(self, served: Ticket = _NO_UPLINK) -> SlotFrame:
        self.slot += 1
        if self._cycles and self._cycles[0].stop <= self.slot:
            del self._cycles[0]
        slot, layout = self.slot, self.layout
        reach = slot + layout.switch_delay + 1
        self.on_air, near = self._cycle_at(slot), self._cycle_at(reach)
        later = next((scheduled for scheduled in self._cycles if scheduled.start > reach), None)
        pieces = self._index_builder.pieces(slot, near, later)
        index = IndexPacket(layout.channels, layout.switch_delay, served, pieces)
        packets = encode_index(index, layout.packet_bytes), *self._data(near, reach)
        labels = self.on_air.cycle.labels(self.on_air.position(slot)) if self.on_air else []
        self.latest = slot, self.cycle_number, labels
        return SlotFrame(slot, self.cycle_number, packets)

    def _data(self, near: ScheduledCycle | None, reach: int) -> list[bytes]:
        layout, scheduled, rows = self.layout, self.on_air, None
        if near is not None:
            fit = rows_that_fit(
                lookahead_bytes(layout.channels), near.cycle.tag_format, layout.channels
            )
            rows = near.cycle.map_rows(near.position(reach), min(fit, near.slots_left(reach)))
        lookahead = encode_lookahead(rows, layout.channels)
        if scheduled is None:
            return [encode_data(None, lookahead, layout)] * layout.channels
        position = scheduled.position(self.slot)
        if position == 0 and self._refill and scheduled.repeats:
            scheduled.cycle, self._refill = self._refill, None
        self.cycle_number = scheduled.number_at(self.slot)
        parts = scheduled.cycle.parts(position, self._fountain)
        return [encode_data(part, lookahead, layout) for part in parts]

    def _cycle_at(self, slot: int) -> ScheduledCycle | None:
        for each in self._cycles:
            if each.start <= slot < each.stop:
                return each
        return None
