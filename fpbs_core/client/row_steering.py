"""Steers a client of a rolling station, by a rule that the station knows too."""

from fpbs_core.client.reassembler import Reassembler
from fpbs_core.client.tuner import Tuner
from fpbs_core.packets.announcement import Offer, RowAnnouncement, tag_of
from fpbs_core.packets.sizes import INDEX_CHANNEL


class RowSteering:
    """Goes to the first announced cell that it wants and can reach, and sleeps until its `target`.

    Of several in one slot it takes the one on its own channel, or else on the lowest.
    `has_strayed` says that it has done what the station cannot know, and must send a report.
    """

    def __init__(self, tuner: Tuner, reassembler: Reassembler, has_strayed: bool) -> None:
        self.has_strayed = has_strayed
        self.target: int | None = None
        self._tuner, self._reassembler = tuner, reassembler
        self._lost_packets = self._tag_bits = 0
        self._by_tag: dict[int, list[int]] = {}

    @property
    def is_idle(self) -> bool:
        """Whether only a loss, or news of an item that it wants, can change anything."""
        return not (self.target or self.has_strayed or self._lost_packets)

    def lose(self) -> None:
        """It missed a packet. A run of those is reported as it starts, and as it ends."""
        self._lost_packets += 1
        self.has_strayed |= self._lost_packets == 1
        self.target = None

    def return_to_index(self, tick: int) -> bool:
        """Go where an answer can be heard, unless a cell awaits. A report must then say so."""
        if self.target is not None:
            return False
        self._tuner.tune(INDEX_CHANNEL, tick)
        self.target = self._tuner.reaches(INDEX_CHANNEL, tick)
        return True

    def steer(self, tick: int, ahead: RowAnnouncement, got_part: bool) -> None:
        if self._tuner.channel == INDEX_CHANNEL:
            self.target = None  # it came for no cell
        came_for_it, tuner = self.target == tick, self._tuner
        if self.target != (tick if got_part else None) or self._lost_packets > 1:
            self.has_strayed = True
        self._lost_packets, self.target = 0, None
        if ahead.tag_bits != self._tag_bits:
            self._tag_bits, self._by_tag = ahead.tag_bits, {}
            for item in self._reassembler.open:
                self._by_tag.setdefault(tag_of(item, ahead.tag_bits), []).append(item)
        if tuner.switch_delay and self._wants(ahead.own):
            # The station counts on this announcement only in a packet that the client came for.
            self.has_strayed |= not came_for_it
            self.target = tick + 1
        elif wanted := [c for c, offer in enumerate(ahead.row, 1) if self._wants(offer)]:
            tuner.tune(tuner.channel if tuner.channel in wanted else wanted[0], tick)
            self.target = tick + tuner.switch_delay + 1

    def _wants(self, offer: Offer | None) -> bool:
        if offer is None or offer.tag not in self._by_tag:
            return False
        return any(self._reassembler.needs(item, offer.part) for item in self._by_tag[offer.tag])
