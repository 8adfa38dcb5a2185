"""Lets a radio see each slot go by."""

from collections.abc import Callable

from flowgraphs.modem.reception import Listener, ReceivedSlot


class Following:
    """A listener that leaves all to `listener`, and calls `after_slot` once that has had a slot."""

    def __init__(self, listener: Listener, after_slot: Callable[[ReceivedSlot], None]) -> None:
        self._listener = listener
        self._call = after_slot

    @property
    def search_channel(self) -> int:
        return self._listener.search_channel

    @property
    def done(self) -> bool:
        return self._listener.done

    def on_slot(self, slot: ReceivedSlot) -> None:
        self._listener.on_slot(slot)
        self._call(slot)


class Preceding(Following):
    """Makes its call before `listener` has the slot, since a listener may pause in it for long."""

    def on_slot(self, slot: ReceivedSlot) -> None:
        self._call(slot)
        self._listener.on_slot(slot)
