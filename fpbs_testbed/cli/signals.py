"""Makes SIGTERM do as Ctrl-C does, and makes both end a command promptly."""

import atexit
import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

INTERRUPTED_STATUS = 130
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_NATIVE_CODE_SECONDS = 1.2
_REPEAT_SECONDS = 0.02
# A second signal so soon, as from `timeout` or a double tap, would break off the stopping itself.
_STOPPING_SECONDS = 2.0


def end_on_signals() -> None:
    """Raise KeyboardInterrupt on the main thread, so that each command can save its results.

    Python holds that back while compiled code runs, which a scheduler's does for many seconds.
    Nothing is being written then, so a watchdog ends the process instead.
    """
    noticed, deaf_until = threading.Event(), 0.0

    def interrupt(*_: object) -> None:
        nonlocal deaf_until
        noticed.set()
        if time.monotonic() >= deaf_until:
            deaf_until = time.monotonic() + _STOPPING_SECONDS
            raise KeyboardInterrupt

    def watch(wakeups: int) -> None:
        while os.read(wakeups, 1)[0] not in _SIGNALS:
            pass
        if not noticed.wait(_NATIVE_CODE_SECONDS):
            os._exit(INTERRUPTED_STATUS)

    def repeat(unraisable: Any) -> None:
        nonlocal deaf_until
        # Raised inside a callback from C, as when Numba compiles, the interrupt would be lost.
        if unraisable.exc_type is KeyboardInterrupt:
            deaf_until = 0.0
            threading.Timer(_REPEAT_SECONDS, signal.raise_signal, [signal.SIGINT]).start()
        else:
            sys.__unraisablehook__(unraisable)

    def restore() -> None:
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)

    sys.unraisablehook = repeat
    # The interpreter's last collections would scan all of Numba and GNU Radio, for no gain.
    atexit.register(gc.freeze)
    wakeups, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    for number in _SIGNALS:
        signal.signal(number, interrupt)
    # A forked worker's signals are its own business.
    os.register_at_fork(after_in_child=restore)
    threading.Thread(target=watch, args=(wakeups,), name="signals", daemon=True).start()


@contextmanager
def held_interrupt() -> Iterator[threading.Event]:
    """Set the event in place of raising, for a loop that must not stop halfway through a turn."""
    asked = threading.Event()
    handlers = {number: signal.getsignal(number) for number in _SIGNALS}

    def hold(number: Any, frame: Any) -> None:
        asked.set()
        # The usual handler still has to call off the watchdog.
        if callable(usual := handlers[number]):
            with suppress(KeyboardInterrupt):
                usual(number, frame)

    for number in _SIGNALS:
        signal.signal(number, hold)
    try:
        yield asked
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
