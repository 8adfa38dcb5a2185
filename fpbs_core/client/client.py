"""One request's receiver. It knows its names, the system's shape, and what its tuner has heard."""

from collections.abc import Iterable
from typing import NamedTuple

from fpbs_core.client.decoded_packet import DecodedPacket
from fpbs_core.client.planning import Stop, plan_route
from fpbs_core.client.reassembler import Reassembler
from fpbs_core.client.schedule_map import NEVER, ScheduleMap
from fpbs_core.client.tuner import Tuner
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.sizes import INDEX_CHANNEL


class Delivery(NamedTuple):
    """An item, whole and checked, and the cell that brought its last part."""

    name: str
    data: bytes
    slot: int
    channel: int


class Client:
    """Reads the index, plans on what it has heard, and plans again after news or a loss.

    Ticks are the receiver's own count of slots, and `offset` turns them into the station's. After
    each step, `wake_tick` is the next slot that can matter. Until then the client dozes, or, if it
    is `watching`, stays on the index in case that has news.
    """

    def __init__(
        self, number: int, names: Iterable[str], channels: int, switch_delay: int, first_tick: int
    ) -> None:
        self.number = number
        self.first_tick = self.wake_tick = first_tick
        self.last_tick: int | None = None
        self.offset: int | None = None
        self.watching = False
        self.served: Ticket | None = None
        self.ticket: Ticket | None = None
        self.tuner = Tuner(switch_delay, first_tick)
        self.reassembler = Reassembler(names)
        self.schedule_map = ScheduleMap(self.reassembler.open)
        self._channels = channels
        self._heard_slot = 0
        self._route: list[Stop] = []
        self._has_all_planned = False
        # The first slot about which the route may be wrong.
        self._replan_slot = NEVER

    @property
    def is_overdue(self) -> bool:
        """Whether the index says that its request's cycle is over, or its station gone."""
        return bool(self.ticket and self.served and self.served.has_passed(self.ticket))

    @property
    def is_stranded(self) -> bool:
        """Whether it has the whole map of a repeating cycle, which lacks what it still wants."""
        return self.watching and self.wake_tick == NEVER and self.schedule_map.period is not None

    def step(self, tick: int, heard: DecodedPacket | None) -> Delivery | None:
        """Take what the tuner's channel carried in this slot, if anything, and steer the tuner."""
        delivery = None
        if heard is not None:
            if heard.slot - tick != self.offset:
                self._set_clock(heard.slot, tick)
            self._heard_slot = heard.slot
            if heard.served is None:
                delivery = self._hear_data(heard)
            else:
                self._hear_index(heard, heard.served)
        self.wake_tick, self.watching = tick + 1, False
        if not self.reassembler.open:
            self.last_tick, self.wake_tick = tick, NEVER
        elif self.offset is not None:
            self._steer(tick, self.offset)
        return delivery

    def _set_clock(self, slot: int, tick: int) -> None:
        # A jump ahead is lost samples, and the maps hold. A jump back is a new transmission.
        if self.offset is not None:
            self._replan_slot = 0
            if slot <= self._heard_slot:
                self.schedule_map.clear()
        self.offset = slot - tick

    def _hear_index(self, heard: DecodedPacket, served: Ticket) -> None:
        if self.served is not None and self.served.epoch != served.epoch:
            self.schedule_map.clear()
            self._replan_slot = 0
        self.served = served
        for piece in heard.announcements:
            if (slot := self.schedule_map.learn(piece, heard.slot)) < self._replan_slot:
                self._replan_slot = slot

    def _hear_data(self, heard: DecodedPacket) -> Delivery | None:
        part, slot = heard.part, heard.slot
        stop = self._route[-1] if self._route and self._route[-1].slot == slot else None
        is_planned = stop is not None and part is not None and stop[2:] == part[:2]
        if heard.lookahead is not None:
            first = slot + self.tuner.switch_delay + 1
            if not is_planned and self.schedule_map.is_contradicted_by(heard.lookahead, first):
                self.schedule_map.clear()
                self._replan_slot = 0
            news = self.schedule_map.learn_lookahead(heard.lookahead, first, slot)
            self._replan_slot = min(self._replan_slot, news)
        if stop is not None and not is_planned and self._replan_slot:
            self.schedule_map.disown(stop.item, part.item_id if part else None, slot)
            self._replan_slot = 0
        if part is None or part.item_id not in self.reassembler.open:
            return None
        if not is_planned or (part.parts > 1 and self.reassembler.is_new_version(part)):
            self._replan_slot = 0
        item = self.reassembler.add(part)
        return item and Delivery(*item, slot, heard.channel)

    def _steer(self, tick: int, offset: int) -> None:
        tuner, route, now = self.tuner, self._route, tick + offset
        while route and route[-1].slot <= now:
            stop = route.pop()
            if not route or self.reassembler.needs(stop.item, stop.part):
                self._replan_slot = 0
        lead = tuner.switch_delay + 1
        on_index = tuner.channel == INDEX_CHANNEL
        is_informed = self.schedule_map.blind_until < now + lead
        if self._replan_slot < NEVER:
            decision = min(self._replan_slot, route[-1].slot) if route else self._replan_slot
            if on_index and not is_informed and decision > now + lead:
                return
            route = self._plan(tick, offset)
        stop_tick = route[-1].slot - offset if route else NEVER
        if route and is_informed and self._has_all_planned:
            tuner.tune(route[-1].channel, tick)
            self.wake_tick = stop_tick
        elif stop_tick < tuner.reaches(INDEX_CHANNEL, tick) + lead:
            tuner.tune(route[-1].channel, tick)
        else:
            tuner.tune(INDEX_CHANNEL, tick)
            if on_index and is_informed:
                self.wake_tick, self.watching = stop_tick - lead if route else NEVER, True

    def _plan(self, tick: int, offset: int) -> list[Stop]:
        reach = [self.tuner.reaches(c, tick) + offset for c in range(self._channels + 1)]
        copies = self.schedule_map.copies(reach, self.reassembler.needs)
        self._route = plan_route(copies, self.tuner.switch_delay, self.schedule_map.period)
        self._replan_slot = NEVER
        self._has_all_planned = len(self._route) >= self.reassembler.parts_missing() and (
            len({stop.item for stop in self._route}) == len(self.reassembler.open)
        )
        return self._route
