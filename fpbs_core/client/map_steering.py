"""Steers a client through a station's cycles."""

from fpbs_core.client.decoded_packet import DecodedPacket
from fpbs_core.client.planning import Stop, plan_route
from fpbs_core.client.reassembler import Reassembler
from fpbs_core.client.run_planning import ANY_PART, BLIND_SLOTS, plan_runs
from fpbs_core.client.schedule_map import NEVER, ScheduleMap
from fpbs_core.client.tuner import Tuner
from fpbs_core.packets.data_packet import Part
from fpbs_core.packets.sizes import INDEX_CHANNEL


class MapSteering:
    """Reads the index, plans on what it has heard, and plans again after news or a loss."""

    __slots__ = (
        "_channels", "_has_all_planned", "_reassembler", "_replan_slot", "_route", "_tuner",
        "schedule_map",
    )  # fmt: skip

    def __init__(self, tuner: Tuner, reassembler: Reassembler, channels: int) -> None:
        self.schedule_map = ScheduleMap(reassembler.open)
        self._tuner, self._reassembler, self._channels = tuner, reassembler, channels
        self._route: list[Stop] = []
        self._has_all_planned = False
        # The first slot about which the route may be wrong.
        self._replan_slot = NEVER

    def doubt(self, is_new_station: bool) -> None:
        """The slots have jumped. That is lost samples, and the maps hold, or a new transmission."""
        self._replan_slot = 0
        if is_new_station:
            self.schedule_map.clear()

    def hear(self, heard: DecodedPacket) -> None:
        """Learn from a packet, before its part is taken."""
        if heard.served is None:
            self._hear_data(heard)
        elif (slot := self.schedule_map.learn(heard.announcements, heard.slot)) < self._replan_slot:
            self._replan_slot = slot

    def steer(self, tick: int, offset: int) -> tuple[int, bool]:
        """Returns the next tick that can matter, and whether it watches the index till then."""
        tuner, route, now = self._tuner, self._route, tick + offset
        while route and route[-1].slot <= now:
            stop, wanted = route.pop(), self._reassembler.open
            is_missed = stop.item in wanted and self._was_missed(stop)
            if is_missed or not route or route[-1].item not in wanted:
                self._replan_slot = 0
        lead = tuner.switch_delay + 1
        on_index, soon = tuner.channel == INDEX_CHANNEL, now + lead
        is_informed = self.schedule_map.blind_until < soon
        if self._replan_slot < NEVER:
            can_wait = self._replan_slot > soon and (not route or route[-1].slot > soon)
            if can_wait and on_index and not is_informed:
                return tick + 1, False
            route = self._plan(tick, offset, is_informed)
        stop_tick = route[-1].slot - offset if route else NEVER
        if route and is_informed and self._has_all_planned:
            tuner.tune(route[-1].channel, tick)
            return stop_tick, False
        if route and stop_tick < tuner.reaches(INDEX_CHANNEL, tick) + lead:
            tuner.tune(route[-1].channel, tick)
        elif not on_index:
            tuner.tune(INDEX_CHANNEL, tick)
        elif is_informed:
            return stop_tick - lead if route else NEVER, True
        return tick + 1, False

    def _was_missed(self, stop: Stop) -> bool:
        """A coded packet that is lost is made up for later, and does not upset the route."""
        return stop.part != ANY_PART and self._reassembler.needs(stop.item, stop.part)

    def _hear_data(self, heard: DecodedPacket) -> None:
        part, slot, reassembler = heard.part, heard.slot, self._reassembler
        stop = self._route[-1] if self._route and self._route[-1].slot == slot else None
        is_planned = stop is not None and part is not None and _holds(part, stop)
        if heard.lookahead is not None:
            first = slot + self._tuner.switch_delay + 1
            if not is_planned and self.schedule_map.is_contradicted_by(heard.lookahead, first):
                self.doubt(is_new_station=True)
            if first <= self.schedule_map.blind_until:
                news = self.schedule_map.learn_lookahead(heard.lookahead, first, slot)
                self._replan_slot = min(self._replan_slot, news)
        if stop is not None and not is_planned and self._replan_slot:
            self.schedule_map.disown(stop.item, part.item_id if part else None, slot)
            self._replan_slot = 0
        if part is None or part.item_id not in reassembler.open:
            return
        if not is_planned or (part.parts > 1 and reassembler.is_new_version(part)):
            self._replan_slot = 0

    def _plan(self, tick: int, offset: int, is_informed: bool) -> list[Stop]:
        tuner, reassembler = self._tuner, self._reassembler
        reach = tuner.all_reaches(self._channels, tick, offset)
        system, self._replan_slot = (tuner.switch_delay, self.schedule_map.period), NEVER
        runs, parts = self.schedule_map.runs()
        if runs:
            lacking = {item: reassembler.lacking(item) or parts.get(item, 1) for item in runs}
            self._route, has_enough = plan_runs(runs, lacking, reach, *system, is_informed)
            self._has_all_planned = has_enough and len(runs) == len(reassembler.open)
            if not (self._route or is_informed):
                # The runs may lie beyond what was planned, and no more news need come.
                self._replan_slot = min(reach) + BLIND_SLOTS
            return self._route
        self._route = plan_route(self.schedule_map.copies(reach, reassembler.needs), *system)
        self._has_all_planned = len(self._route) >= reassembler.parts_missing() and (
            len({stop.item for stop in self._route}) == len(reassembler.open)
        )
        return self._route


def _holds(part: Part, stop: Stop) -> bool:
    return part.item_id == stop.item and (
        part.number == stop.part or part.code is not None or stop.part == ANY_PART
    )
