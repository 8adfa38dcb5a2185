"""Chooses what each index packet says: a near piece of the map, and a rolling one."""

from fpbs_core.packets.index_packet import Piece
from fpbs_core.packets.rows import rows_that_fit
from fpbs_core.packets.sizes import INDEX_HEAD_BYTES, MAX_CELL_BYTES, PIECE_HEAD_BYTES, Layout
from fpbs_core.station.cycle import Cycle
from fpbs_core.station.scheduled_cycle import ScheduledCycle

_NEAR_SHARE = 0.3


class IndexBuilder:
    """The near piece starts at the first slot that a switch from the index can reach.

    The rolling piece sweeps the rest of that cycle, and the next cycle once there is one.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._room = layout.packet_bytes - INDEX_HEAD_BYTES - layout.answer_bytes
        widest = PIECE_HEAD_BYTES + layout.channels * MAX_CELL_BYTES
        self._near_room = max(int(self._room * _NEAR_SHARE), widest)
        self._sweep_slot = 0
        self._next: ScheduledCycle | None = None
        self._next_rows_sent = 0

    def slots_to_announce(self, cycle: Cycle, beside_near_piece: bool) -> int:
        """The index packets that a whole map takes, up to the first with its near piece."""
        rolling_room = self._room - self._near_room
        if cycle.length <= self._fit(cycle, self._near_room) + self._fit(cycle, rolling_room):
            return 1
        room = rolling_room if beside_near_piece else self._room
        return -(-cycle.length // self._fit(cycle, room)) + 1

    def pieces(
        self, slot: int, near: ScheduledCycle | None, later: ScheduledCycle | None
    ) -> tuple[Piece, ...]:
        """`near` is on air in the first reachable slot, and `later` starts after that."""
        if later is not self._next:
            self._next, self._next_rows_sent, self._sweep_slot = later, 0, 0
        if near is None:
            return () if later is None else (self._of_next(slot, later, self._room),)
        first = slot + self._layout.switch_delay + 1
        horizon = first + near.slots_left(first)
        piece = self._piece(slot, near, first, horizon, self._near_room)
        room = self._room - PIECE_HEAD_BYTES - piece.rows.size_bytes
        beyond = first + piece.rows.slots
        # A new cycle has the rolling piece to itself until its map has gone out once.
        if later and (self._next_rows_sent < later.cycle.length or slot % 2 or beyond == horizon):
            return piece, self._of_next(slot, later, room)
        if beyond == horizon:
            return (piece,)
        if not beyond <= self._sweep_slot < horizon:
            self._sweep_slot = beyond
        rolling = self._piece(slot, near, self._sweep_slot, horizon, room)
        # The horizon of a repeating cycle moves on, so a sweep must end when it gets there.
        self._sweep_slot = (self._sweep_slot + rolling.rows.slots) % horizon
        return piece, rolling

    def _of_next(self, slot: int, scheduled: ScheduledCycle, room: int) -> Piece:
        length = scheduled.cycle.length
        first = scheduled.start + self._next_rows_sent % length
        piece = self._piece(slot, scheduled, first, scheduled.start + length, room)
        self._next_rows_sent += piece.rows.slots
        return piece

    def _piece(
        self, slot: int, scheduled: ScheduledCycle, first: int, stop: int, room: int
    ) -> Piece:
        cycle, position = scheduled.cycle, scheduled.position(first)
        rows = cycle.map_rows(position, min(self._fit(cycle, room), stop - first))
        return Piece(rows, cycle.length, position, first - slot, scheduled.repeats, cycle.is_coded)

    def _fit(self, cycle: Cycle, room: int) -> int:
        return rows_that_fit(room - PIECE_HEAD_BYTES, cycle.tag_format, self._layout.channels)
