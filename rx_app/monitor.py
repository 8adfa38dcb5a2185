"""A receiver that stays on one channel, and counts."""

from flowgraphs.modem.reception import ReceivedSlot
from fpbs_core.errors import InputError
from fpbs_core.packets.sizes import INDEX_CHANNEL
from rx_app.link_log import LinkLog


class Monitor:
    """A `Listener`. It is done after `slots` slots, if that is given."""

    def __init__(self, channel: int, slots: int | None = None) -> None:
        self.search_channel = channel
        self.log = LinkLog()
        self._slots_left = slots

    @property
    def done(self) -> bool:
        return self._slots_left == 0

    def on_slot(self, slot: ReceivedSlot) -> None:
        self.log.begin(slot)
        self.log.receive(slot, self.search_channel)
        if self._slots_left:
            self._slots_left -= 1


def parse_channel(text: str, channels: int) -> int:
    """Read `index`, or a data channel's number."""
    numbers = {"index": INDEX_CHANNEL} | {str(number): number for number in range(1, channels + 1)}
    if text.strip().lower() not in numbers:
        raise InputError(f"there is no channel {text!r}: use index, or 1 to {channels}")
    return numbers[text.strip().lower()]
