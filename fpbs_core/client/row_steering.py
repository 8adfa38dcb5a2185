"""Steers a client of a rolling station, by a rule that the station knows too."""

from itertools import repeat

from fpbs_core.client.link_meter import LinkMeter
from fpbs_core.client.reassembler import Reassembler
from fpbs_core.client.tuner import Tuner
from fpbs_core.packets.announcement import Offer, RowAnnouncement, tag_of
from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.packets.speeds import Snrs

# Losses in a row that send a client to the index: its channel may be jammed, or too fast.
_LOSSES_AFTER_FAST_CELL, _LOSSES_AFTER_OTHER = 2, 5


class RowSteering:
    """Goes to the first announced cell that it wants and can reach, and sleeps until its `target`.

    Of several in one slot it takes the fastest that its link allows, and of those the one on its
    own channel, or else on the lowest. With none, it leaves a channel that it could not read.
    `has_strayed` says that it has done what the station cannot know, and must send a report.
    `retreats` counts the times that losses have sent it to the index since its last new part.
    """

    __slots__ = (
        "_by_tag", "_lost_packets", "_meter", "_reassembler", "_speed", "_tag_bits", "_tuner",
        "has_strayed", "retreats", "target",
    )  # fmt: skip

    def __init__(self, tuner: Tuner, reassembler: Reassembler, has_strayed: bool) -> None:
        self.has_strayed = has_strayed
        self.target: int | None = None
        self._tuner, self._reassembler = tuner, reassembler
        self.retreats = self._lost_packets = self._tag_bits = 0
        self._by_tag: dict[int, list[int]] = {}
        self._meter: LinkMeter | None = None
        self._speed = 0  # of the next cell that it will hear, as last announced

    @property
    def snrs_db(self) -> Snrs:
        """For its reports."""
        snrs = self._meter.snrs if self._meter else ()
        return snrs if any(snr_db is not None for snr_db in snrs) else ()

    @property
    def is_idle(self) -> bool:
        """Whether only a loss, or news of an item that it wants, can change anything."""
        return not (self.target or self.has_strayed or self._lost_packets or self._speed)

    def lose(self, tick: int) -> None:
        """It missed a packet. A run of those is reported as it starts, and as it ends."""
        self._lost_packets += 1
        self.has_strayed |= self._lost_packets == 1
        self.target, channel = None, self._tuner.channel
        if channel == INDEX_CHANNEL:
            return
        if self._meter:
            self.has_strayed |= self._meter.lose(channel, self._speed)
        if self._lost_packets >= (_LOSSES_AFTER_FAST_CELL if self._speed else _LOSSES_AFTER_OTHER):
            self.has_strayed = self.return_to_index(tick)
            self._lost_packets, self.retreats = 0, self.retreats + 1

    def return_to_index(self, tick: int) -> bool:
        """Go where an answer can be heard, unless a cell awaits. A report must then say so."""
        if self.target is not None:
            return False
        self._tuner.tune(INDEX_CHANNEL, tick)
        self.target = self._tuner.reaches(INDEX_CHANNEL, tick)
        return True

    def steer(
        self, tick: int, ahead: RowAnnouncement, got_part: bool, snr_db: float | None = None
    ) -> None:
        if self._meter or ahead.invites_snrs or (ahead.own and ahead.own.speed):
            self._measure(len(ahead.row), snr_db)
        if self._tuner.channel == INDEX_CHANNEL:
            self.target = None  # it came for no cell
        came_for_it, tuner = self.target == tick, self._tuner
        if self.target != (tick if got_part else None) or self._lost_packets > 1:
            self.has_strayed = True
        self._lost_packets, self.target = 0, None
        if got_part:
            self.retreats = 0
        self._speed = ahead.own.speed if ahead.own else 0
        if ahead.tag_bits != self._tag_bits:
            self._tag_bits, self._by_tag = ahead.tag_bits, {}
            for item in self._reassembler.open:
                self._by_tag.setdefault(tag_of(item, ahead.tag_bits), []).append(item)
        if tuner.switch_delay and self._wants(ahead.own, tuner.channel):
            # The station counts on this announcement only in a packet that the client came for.
            self.has_strayed |= not came_for_it
            self.target = tick + 1
        elif wanted := [
            (-offer.speed, channel != tuner.channel, channel)
            for channel, offer in enumerate(ahead.row, 1)
            if offer and offer.tag in self._by_tag and self._wants(offer, channel)
        ]:
            slowness, _, channel = min(wanted)
            tuner.tune(channel, tick)
            self.target, self._speed = tick + tuner.switch_delay + 1, -slowness
        elif self._speed and not self._can_read(self._speed, tuner.channel):
            self.return_to_index(tick)

    def _measure(self, channels: int, snr_db: float | None) -> None:
        """An idle client may be passed over, so after its first packet it measures no other."""
        if self._meter is None or self.target or self._lost_packets:
            self._meter = self._meter or LinkMeter(channels)
            self.has_strayed |= self._meter.hear(self._tuner.channel, snr_db, self._speed)

    def _can_read(self, speed: int, channel: int) -> bool:
        return speed <= (self._meter.speeds[channel] if self._meter else 0)

    def _wants(self, offer: Offer | None, channel: int) -> bool:
        if offer is None or offer.tag not in self._by_tag:
            return False
        if offer.speed and not self._can_read(offer.speed, channel):
            return False
        return any(map(self._reassembler.needs, self._by_tag[offer.tag], repeat(offer.part)))
