"""The task of staying on one channel, and counting."""

from flowgraphs.modem.reception import ReceivedSlot
from flowgraphs.profile import channel_name
from flowgraphs.runtime.status import Status
from fpbs_core.errors import InputError
from fpbs_core.packets.sizes import INDEX_CHANNEL
from rx_app.task import Summary, Task


class Monitor(Task):
    """Every slot from the first lock on counts as good or as lost. It ends after `slots`."""

    def __init__(self, channel: int, slots: int | None = None) -> None:
        super().__init__()
        if slots is not None and slots < 1:
            raise InputError(f"`slots` is {slots}: give 1 or more")
        self.channel = channel
        self._limit = slots
        self._slots_before: int | None = None

    @property
    def search_channel(self) -> int:
        return self.channel

    @property
    def _slots(self) -> int:
        return 0 if self._slots_before is None else self.log.clock.slots - self._slots_before

    def on_slot(self, slot: ReceivedSlot) -> None:
        self.log.begin(slot)
        if self._slots_before is None:
            self._slots_before = self.log.clock.slots - 1
        self.log.receive(slot, self.channel)
        if self._limit and self._slots >= self._limit:
            self.end("done")

    def status(self, slot_seconds: float) -> Status:
        return [("tuner", channel_name(self.channel))]

    def summary(self) -> Summary:
        self.log.cover(self._slots)
        return {"channel": channel_name(self.channel)}


def parse_channel(channel: str | int, channels: int) -> int:
    """Read `index`, or a data channel's number."""
    text = channel_name(channel) if isinstance(channel, int) else channel
    numbers = {"index": INDEX_CHANNEL} | {str(number): number for number in range(1, channels + 1)}
    if text.strip().lower() not in numbers:
        raise InputError(f"there is no channel {text!r}: use index, or 1 to {channels}")
    return numbers[text.strip().lower()]
