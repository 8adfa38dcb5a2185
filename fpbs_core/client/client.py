"""One request's receiver. It knows its names, the system's shape, and what its tuner has heard."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from fpbs_core.client.decoded_packet import DecodedPacket
from fpbs_core.client.map_steering import MapSteering
from fpbs_core.client.reassembler import Reassembler
from fpbs_core.client.row_steering import RowSteering
from fpbs_core.client.schedule_map import NEVER
from fpbs_core.client.tuner import Tuner
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.wants import TunerReport


class Delivery(NamedTuple):
    """An item, whole and checked, and the cell that brought its last part."""

    name: str
    data: bytes
    slot: int
    channel: int


# Half the cost of the usual way to make one, which counts for an audience of thousands.
_delivery = partial(tuple.__new__, Delivery)


class Client:
    """Takes what it wants of each packet, and lets the steering that suits the station tune it.

    Ticks are the receiver's own count of slots, and `offset` turns them into the station's. After
    each step, `wake_tick` is the next slot that can matter. Until then the client dozes, or, if it
    is `watching`, stays on the index in case that has news. `dozed_slots` counts from `timed_tick`
    the slots in which it dozed or switched.
    """

    __slots__ = (
        "_doze_until", "_heard_slot", "_tick", "by_map", "by_rows", "dozed_slots", "first_tick",
        "last_tick", "number", "offset", "reassembler", "served", "ticket", "timed_tick", "tuner",
        "wake_tick", "watching",
    )  # fmt: skip

    def __init__(
        self, number: int, names: Iterable[str], channels: int, switch_delay: int, first_tick: int
    ) -> None:
        self.number = number
        self.first_tick = self.timed_tick = self.wake_tick = first_tick
        self.last_tick: int | None = None
        self.offset: int | None = None
        self.watching = False
        self.dozed_slots = 0
        self.served: Ticket | None = None
        self.ticket: Ticket | None = None
        self.tuner = Tuner(switch_delay, first_tick)
        self.reassembler = Reassembler(names)
        self.by_map = MapSteering(self.tuner, self.reassembler, channels)
        self.by_rows: RowSteering | None = None
        self._heard_slot = self._tick = self._doze_until = 0

    @property
    def is_overdue(self) -> bool:
        """Whether it must ask again: the station has done with its request, or lost track of it."""
        if self.by_rows:
            return self.by_rows.has_strayed
        return bool(self.ticket and self.served and self.served.has_passed(self.ticket))

    @property
    def is_stranded(self) -> bool:
        """Whether it has the whole map of a repeating cycle, which lacks what it still wants."""
        repeats = self.by_map.schedule_map.period is not None
        return self.watching and self.wake_tick == NEVER and repeats

    def report(self, tick: int) -> TunerReport | None:
        """For a rolling station, where it will next listen after `tick`. It owes no other then."""
        if self.by_rows is None or self.offset is None:
            return None
        self.by_rows.has_strayed, self.ticket = False, None
        listens = self.by_rows.target or tick + 1
        waited = max(listens - self.timed_tick, 0)
        return TunerReport(listens + self.offset, self.tuner.channel, waited, self.by_rows.snrs_db)

    def step(self, tick: int, heard: DecodedPacket | None) -> Delivery | None:
        """Take what the tuner's channel carried in this slot, if anything, and steer the tuner."""
        if (until := self._doze_until) > (first := self._tick + 1):
            first = first if first > self.timed_tick else self.timed_tick
            if (slots := (until if until <= tick else tick + 1) - first) > 0:
                self.dozed_slots += slots
        self._tick = tick
        if heard is not None:
            is_as_before = (
                heard.slot - tick == self.offset
                and (heard.served is None or heard.served == self.served)
                and (heard.ahead is None) is (self.by_rows is None)
            )
            if not is_as_before:
                self._orient(tick, heard)
            self._heard_slot = heard.slot
        rows = self.by_rows
        if rows and rows.target and tick < rows.target:
            self.wake_tick = rows.target
            return None
        delivery, got_part = None, False
        if heard is not None:
            if rows is None:
                self.by_map.hear(heard)
            if (part := heard.part) and part.item_id in self.reassembler.open:
                got_part, item = self.reassembler.add(part)
                # The station counts a fast cell only for a client that lacks its first part.
                for part in heard.more if got_part else ():
                    if part.item_id in self.reassembler.open:
                        item = self.reassembler.add(part)[1]
                delivery = item and _delivery((*item, heard.slot, heard.channel))
        self.wake_tick, self.watching = tick + 1, False
        if not self.reassembler.open:
            self.last_tick, self.wake_tick = tick, NEVER
            self.by_map.schedule_map.clear()  # a receiver keeps its clients, by the thousand
        elif rows:
            self._steer_by_rows(rows, tick, heard, got_part)
        elif self.offset is not None:
            self.wake_tick, self.watching = self.by_map.steer(tick, self.offset)
        ready_tick = self.tuner.ready_tick
        is_dozing = self.wake_tick > ready_tick and not self.watching
        self._doze_until = self.wake_tick if is_dozing else ready_tick
        return delivery

    def _orient(self, tick: int, heard: DecodedPacket) -> None:
        """Notice a jump in the slots, another station, or another kind of station."""
        if heard.slot - tick != self.offset:
            if self.offset is not None:
                self._doubt(is_new_station=heard.slot <= self._heard_slot)
            self.offset = heard.slot - tick
        if heard.served is not None:
            if self.served is not None and self.served.epoch != heard.served.epoch:
                self._doubt(is_new_station=True)
            self.served = heard.served
        if heard.ahead is None:
            self.by_rows = None
        elif self.by_rows is None:
            self.by_rows = RowSteering(self.tuner, self.reassembler, tick > self.first_tick)

    def _doubt(self, is_new_station: bool) -> None:
        self.by_map.doubt(is_new_station)
        if self.by_rows:
            self.by_rows.has_strayed, self.by_rows.target = True, None

    def _steer_by_rows(
        self, rows: RowSteering, tick: int, heard: DecodedPacket | None, got_part: bool
    ) -> None:
        if heard is None or heard.ahead is None:
            rows.lose(tick)
            self.wake_tick = rows.target or tick + 1
            return
        rows.steer(tick, heard.ahead, got_part, heard.snr_db)
        if self.ticket and heard.ahead.has_passed(self.ticket.ticket):
            rows.has_strayed = True
        self.wake_tick = rows.target or tick + 1
