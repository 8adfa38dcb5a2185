"""GNU Radio's own log, which is the only sign that a C++ block's thread has died."""

import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TextIO

_THREAD_DIED = re.compile(r"ERROR thread\[.*?<block (.+?)(?: ?\(\d+\))?>\]: (.*)")
_STDOUT_FD = 1


@cache
def _spare_fd() -> int:
    """Never closed, since a log handler may still hold a stream that writes to it."""
    return os.dup(_STDOUT_FD)


class _Relay:
    """Turns standard output into a pipe, and passes what comes through it to standard error.

    What Python prints meanwhile still goes where it went before.
    """

    def __init__(self) -> None:
        self.listeners: list[Callable[[str], None]] = []
        sys.stdout.flush()
        self._saved_fd = _spare_fd()
        os.dup2(_STDOUT_FD, self._saved_fd, inheritable=False)
        read_fd, write_fd = os.pipe()
        os.dup2(write_fd, _STDOUT_FD)
        os.close(write_fd)
        self._python_out: TextIO | None = None
        if (out := sys.__stdout__) and sys.stdout is out:
            self._python_out = sys.stdout = os.fdopen(
                self._saved_fd, "w", 1, out.encoding, out.errors, closefd=False
            )
        self._thread = threading.Thread(target=self._pass_on, args=(read_fd,), daemon=True)
        self._thread.start()

    def _pass_on(self, read_fd: int) -> None:
        with os.fdopen(read_fd, errors="replace") as pipe:
            for line in pipe:
                if died := _THREAD_DIED.search(line):
                    for listener in list(self.listeners):
                        listener(f"block {died[1]} failed: {died[2]}")
                elif line.strip():
                    with suppress(OSError, ValueError):
                        sys.stderr.write(line)

    def close(self) -> None:
        os.dup2(self._saved_fd, _STDOUT_FD)
        if self._python_out and sys.stdout is self._python_out:
            sys.stdout = sys.__stdout__
            self._python_out.flush()
        # A child process may still hold the pipe open, so do not wait for its end for long.
        self._thread.join(timeout=0.5)


_lock = threading.Lock()
_relay: _Relay | None = None
_users = 0


@contextmanager
def watch_native_log(on_thread_death: Callable[[str], None]) -> Iterator[None]:
    """Report dead block threads, and keep GNU Radio's log off standard output meanwhile.

    There is one standard output, so flowgraphs that run at once all hear of each death.
    """
    global _relay, _users
    with _lock:
        relay = _relay = _relay or _Relay()
        relay.listeners.append(on_thread_death)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                relay.close()
                _relay = None
            relay.listeners.remove(on_thread_death)
