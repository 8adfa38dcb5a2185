"""The rule that the whole scheduling problem stands on: one tuner, deaf while it switches."""

from fpbs_core.packets.sizes import INDEX_CHANNEL


class Tuner:
    """On one channel in each slot, or switching. It starts on the index, in slot `first_tick`.

    `track` has a (tick, channel) pair for the first slot in which it was on each channel.
    """

    __slots__ = ("_ready_tick", "channel", "switch_delay", "track")

    def __init__(self, switch_delay: int, first_tick: int) -> None:
        self.switch_delay = switch_delay
        self.channel = INDEX_CHANNEL
        self.track = [(first_tick, INDEX_CHANNEL)]
        self._ready_tick = first_tick

    @property
    def switches(self) -> int:
        """Changes of channel, to and from the index too."""
        return len(self.track) - 1

    def hears(self, tick: int) -> int | None:
        """The channel that it receives in this slot, or None while it switches."""
        return self.channel if tick >= self._ready_tick else None

    def reaches(self, channel: int, tick: int) -> int:
        """The first slot after `tick` in which it could receive this channel."""
        if channel == self.channel:
            return max(self._ready_tick, tick + 1)
        return tick + self.switch_delay + 1

    def tune(self, channel: int, tick: int) -> None:
        """Start to switch as slot `tick` ends. A switch that was under way starts again."""
        if channel != self.channel:
            self._ready_tick = self.reaches(channel, tick)
            self.channel = channel
            self.track.append((self._ready_tick, channel))
