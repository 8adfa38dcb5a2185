"""What a receiver is there to do."""

import threading
from collections.abc import Callable
from typing import Any

from flowgraphs.modem.reception import ReceivedSlot
from flowgraphs.runtime.status import Status
from fpbs_core.errors import InputError
from fpbs_core.packets.sizes import INDEX_CHANNEL
from rx_app.link_log import LinkLog

Summary = dict[str, Any]


class Task:
    """Is given each slot on the flowgraph's thread, until it has an `ending`.

    `seconds_left` is how much of a recording is sure to follow the task's start. None if live.
    """

    def __init__(self) -> None:
        self.log = LinkLog()
        self.seconds_left: float | None = None
        self.ending: str | None = None
        self.ended = threading.Event()
        self.on_end: Callable[[], None] = lambda: None

    @property
    def done(self) -> bool:
        return self.ending is not None

    @property
    def search_channel(self) -> int:
        """Where the tuner is, or is heading."""
        return INDEX_CHANNEL

    def end(self, why: str) -> None:
        if self.ending is None:
            self.ending = why
            self.ended.set()
            self.on_end()

    def on_slot(self, slot: ReceivedSlot) -> None:
        raise NotImplementedError

    def give_up(self, is_patient: bool) -> str | None:
        """Polled by whoever waits: a reason to end now, if there is one."""
        return None

    def status(self, slot_seconds: float) -> Status:
        return []

    def summary(self) -> Summary:
        """The task's own results, with its own `caveats` and `notes` if it has any."""
        return {}


def check_timeout(timeout: float | None) -> None:
    if timeout is not None and not timeout > 0:
        raise InputError(f"`timeout` is {timeout:g}: give a number of seconds above 0")
