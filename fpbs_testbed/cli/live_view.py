"""A running program's status: a table that redraws in a terminal, and plain lines elsewhere."""

import time
from collections.abc import Callable
from typing import Self

from rich.live import Live
from rich.table import Table
from rich.text import Text

from flowgraphs.runtime.status import Status
from fpbs_testbed.cli.long_steps import LONG_SECONDS
from fpbs_testbed.cli.output import log, printable, say

_REDRAW_SECONDS = 0.25
_LINE_SECONDS = 5.0
# The status of a large run is slow to work out, and the radio's threads wait meanwhile.
_MOST_SHARE = 0.02


class LiveView:
    """Call `poll` often. `status` gives the rows, as (label, text)."""

    def __init__(self, status: Callable[[], Status]) -> None:
        self._status = status
        self._live = None
        if log.is_terminal and not log.is_dumb_terminal:
            self._live = Live(console=log, auto_refresh=False, redirect_stdout=False)
        self._interval = _REDRAW_SECONDS if self._live else _LINE_SECONDS
        self._due = time.monotonic() + (0 if self._live else LONG_SECONDS)

    def poll(self) -> None:
        if (began := time.monotonic()) < self._due:
            return
        spent = time.thread_time()
        if self._live:
            self._live.update(self._table(), refresh=True)
        else:
            rows = (f"{label}: {text}" for label, text in self._status())
            say(f"{time.strftime('%H:%M:%S')} {' | '.join(rows)}")
        self._due = began + max(self._interval, (time.thread_time() - spent) / _MOST_SHARE)

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.update(self._table())
            self._live.stop()

    def _table(self) -> Table:
        table = Table.grid(padding=(0, 2))
        for label, text in self._status():
            table.add_row(Text(label, "bold"), Text(printable(text)))
        return table
