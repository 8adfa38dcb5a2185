"""Notices that the whole process stood still, as under Ctrl-Z, swapping or a paused machine."""

import threading
import time

_BEAT_SECONDS = 0.02
# A busy computer holds up a Python thread for this long while the driver's thread runs on.
_MIN_PAUSE_SECONDS = 0.1


class PauseWatch:
    """A driver reports an overflow only if its own thread runs. In a pause that thread stops too.

    Time in which the process used the processor is no pause, however late this thread wakes.
    """

    def __init__(self, limit_seconds: float) -> None:
        self._limit_seconds = max(limit_seconds, _MIN_PAUSE_SECONDS) + _BEAT_SECONDS
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._idle_seconds: float | None = None
        self._has_paused = False

    def has_paused(self) -> bool:
        """Whether a pause has outlasted the limit since the last call. The first call starts it."""
        if self._idle_seconds is None:
            threading.Thread(target=self._keep_beating, name="pause watch", daemon=True).start()
        self._beat()
        with self._lock:
            has_paused, self._has_paused = self._has_paused, False
        return has_paused

    def close(self) -> None:
        self._closed.set()

    def _keep_beating(self) -> None:
        while not self._closed.wait(_BEAT_SECONDS):
            self._beat()

    def _beat(self) -> None:
        with self._lock:
            before, self._idle_seconds = self._idle_seconds, time.monotonic() - time.process_time()
            if before is not None and self._idle_seconds - before > self._limit_seconds:
                self._has_paused = True
