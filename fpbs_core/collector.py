"""Keeps Python's garbage collector from scanning objects that cannot be garbage."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_YOUNG_OBJECTS = 200_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """While a large trace is built, the collector would scan it again and again, for nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _YOUNG_OBJECTS and not gc.get_freeze_count():
            # This makes them old without the two scans that would otherwise take them there.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


@contextmanager
def collector_relaxed() -> Iterator[None]:
    """For a long run that leaves a little cyclic garbage: most objects go before a scan comes."""
    thresholds = gc.get_threshold()
    gc.set_threshold(thresholds[0] and max(thresholds[0], _YOUNG_OBJECTS))
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


@contextmanager
def old_objects_frozen() -> Iterator[None]:
    """For a radio: a full collection stops every thread, and the libraries alone take it 0.1 s."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
