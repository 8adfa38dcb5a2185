"""The dashboard, for the commands and for Python."""

import json
import math
import threading
import time
from typing import TYPE_CHECKING, Self

from flowgraphs.runtime.status import log
from fpbs_core.errors import InputError
from fpbs_testbed.dashboard.metrics import METRICS_TYPE, metrics_text
from fpbs_testbed.dashboard.server import ADDRESS, Resource, Server, page_files
from fpbs_testbed.dashboard.views import ReceiverView, Snapshot, StationView, View

if TYPE_CHECKING:
    from rx_app.receiver import Receiver
    from tx_app.station import Station

_FRESH_SECONDS = 0.1
# However many read, and however large the run, snapshots take no more than this share of a core.
_CPU_SHARE = 0.02
# An open page reads more often than this.
_PAGE_SECONDS = 0.8


class Dashboard:
    """Serves a page at `url` until it is closed, or its `with` block ends.

    It listens on this computer alone. Port 0 takes any port that is free.
    """

    def __init__(self, port: int = 0) -> None:
        self._view = View()
        self._snapshot: Snapshot = {}
        self._json = b""
        self._stale_at = self._read_at = -math.inf
        self._is_ending = False
        self._end_was_read = threading.Event()
        live = {
            "/status.json": Resource("application/json", self._status),
            "/metrics": Resource(METRICS_TYPE, lambda: metrics_text(self._refresh())),
        }
        self._server = Server(port, page_files() | live)
        self.url = f"http://{ADDRESS}:{self._server.port}/"
        log.info(f"The dashboard is at {self.url}")

    def watch(self, subject: "Station | Receiver | View") -> None:
        """Show this station, or this receiver from its next task on, in place of any other."""
        if not isinstance(subject, View):
            subject = _view_of(subject)
        self._view, self._stale_at = subject, -math.inf

    def close(self) -> None:
        """Give an open page a moment to read the last state, and free the port."""
        self._is_ending = True
        self._end_was_read.wait(max(self._read_at + _PAGE_SECONDS - time.monotonic(), 0))
        self._server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _status(self) -> bytes:
        self._read_at = time.monotonic()
        if self._refresh()["ended"]:
            self._end_was_read.set()
        return self._json

    def _refresh(self) -> Snapshot:
        """Only the server's thread calls this, and only for a reader."""
        is_ending = self._is_ending
        if time.monotonic() >= self._stale_at or is_ending != self._snapshot["ended"]:
            began = time.thread_time()
            self._snapshot = self._view.snapshot() | {"ended": is_ending}
            self._json = json.dumps(self._snapshot, separators=(",", ":"), allow_nan=False).encode()
            rest_seconds = (time.thread_time() - began) / _CPU_SHARE
            self._stale_at = time.monotonic() + max(rest_seconds, _FRESH_SECONDS)
        return self._snapshot


def _view_of(subject: object) -> View:
    # These need GNU Radio, which the slot model's dashboard does without.
    from rx_app.receiver import Receiver
    from tx_app.station import Station

    if isinstance(subject, Station):
        return StationView(subject)
    if isinstance(subject, Receiver):
        return ReceiverView(subject)
    raise InputError(f"a dashboard watches a Station or a Receiver, not {type(subject).__name__}")
