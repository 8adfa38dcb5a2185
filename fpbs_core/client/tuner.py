"""The rule that the whole scheduling problem stands on: one tuner, deaf while it switches."""

from fpbs_core.packets.sizes import INDEX_CHANNEL


class Tuner:
    """On one channel in each slot, or switching. It starts on the index, in slot `first_tick`.

    `track` has a (tick, channel) pair for the first slot in which it was on each channel, and
    `ready_tick` is the last of those.
    """

    __slots__ = ("channel", "ready_tick", "switch_delay", "track")

    def __init__(self, switch_delay: int, first_tick: int) -> None:
        self.switch_delay = switch_delay
        self.channel = INDEX_CHANNEL
        self.track = [(first_tick, INDEX_CHANNEL)]
        self.ready_tick = first_tick

    @property
    def switches(self) -> int:
        """Changes of channel, to and from the index too."""
        return len(self.track) - 1

    def hears(self, tick: int) -> int | None:
        """The channel that it receives in this slot, or None while it switches."""
        return self.channel if tick >= self.ready_tick else None

    def reaches(self, channel: int, tick: int) -> int:
        """The first slot after `tick` in which it could receive this channel."""
        if channel == self.channel:
            return self.ready_tick if self.ready_tick > tick else tick + 1
        return tick + self.switch_delay + 1

    def all_reaches(self, channels: int, tick: int, offset: int) -> list[int]:
        """What `reaches` says of the index and of each data channel, plus `offset`."""
        slots = [tick + self.switch_delay + 1 + offset] * (channels + 1)
        slots[self.channel] = self.reaches(self.channel, tick) + offset
        return slots

    def tune(self, channel: int, tick: int) -> None:
        """Start to switch as slot `tick` ends. A switch that was under way starts again."""
        if channel != self.channel:
            self.ready_tick = tick + self.switch_delay + 1
            self.channel = channel
            self.track.append((self.ready_tick, channel))
