"""Hands the demodulator's slots to one task after another."""

import threading

from flowgraphs.modem.reception import ReceivedSlot
from fpbs_core.packets.sizes import INDEX_CHANNEL
from rx_app.task import Task


class Dispatcher:
    """A `Listener`. `position` is the sample at which the last slot ended.

    Between tasks, a live stream is followed so that the lock holds. A recording `pauses` instead,
    so that what the next task hears never depends on how long its user took.
    """

    def __init__(self, live: bool, pauses: bool) -> None:
        self.lock = threading.Condition()
        self.task: Task | None = None
        self.search_channel = INDEX_CHANNEL
        self.position = self._first_sample = 0
        self.done = False
        self._live, self._pauses = live, pauses

    def on_slot(self, slot: ReceivedSlot) -> None:
        with self.lock:
            self._pause()
            self.position = slot.start_sample + slot.slot_samples
            if (task := self.task) and not task.done and slot.start_sample >= self._first_sample:
                task.on_slot(slot)
                self.search_channel = task.search_channel
            elif self._live:
                slot.receive(self.search_channel)
            self._pause()

    def give(self, task: Task, first_sample: int) -> None:
        """The task gets the slots that start at `first_sample` or later."""
        with self.lock:
            self.task, self._first_sample = task, first_sample
            self.lock.notify()

    def close(self) -> None:
        with self.lock:
            self.done = True
            self.lock.notify()

    def _pause(self) -> None:
        if self._pauses:
            self.lock.wait_for(lambda: self.done or (self.task and not self.task.done))
