"""Reads overflows from the stream tags of gr-uhd and gr-soapy, which also tag other events."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pmt


class TimeTags:
    """gr-uhd tags the time after an overflow or a re-tune. Only a jump in it is a loss."""

    key = "rx_time"

    def __init__(self, device_rate: float) -> None:
        self._rate = device_rate
        self._last: tuple[int, int, float] | None = None

    def missing_before(self, tag: Any) -> int | None:
        """The samples lost just before the tagged one, or None for an unknown number."""
        # Whole seconds stay apart: a float of a GPS time is too coarse to count samples.
        seconds, fraction = pmt.to_python(tag.value)
        offset, then, then_fraction = self._last or (tag.offset, seconds, fraction)
        self._last = tag.offset, seconds, fraction
        elapsed = int(seconds) - int(then) + (fraction - then_fraction)
        missing = round(elapsed * self._rate) - (tag.offset - offset)
        return missing if missing >= 0 else None

    @contextmanager
    def retuning(self) -> Iterator[None]:
        yield


class RateTags:
    """gr-soapy tags the rate after an overflow and, from GNU Radio 3.10.6, after a re-tune.

    The two tags are alike, so each re-tune accounts for one tag on the read that it meets. A source
    that `is_held_up` may be overflowing at that very read, and then the tag counts as a loss.
    """

    key = "rx_rate"

    def __init__(self, source: Any, is_held_up: Callable[[], bool]) -> None:
        self._source = source
        self._is_held_up = is_held_up
        # For each re-tune, the first and the last sample that its tag can be on.
        self._expected: deque[list[float]] = deque(maxlen=1000)

    def missing_before(self, tag: Any) -> int | None:
        """0 if nothing was lost just before the tagged sample, and otherwise None."""
        while self._expected and self._expected[0][1] < tag.offset:
            self._expected.popleft()
        if self._expected and self._expected[0][0] <= tag.offset:
            self._expected.popleft()
            return 0
        return None if tag.offset else 0

    @contextmanager
    def retuning(self) -> Iterator[None]:
        window = [self._source.nitems_written(0), math.inf]
        if not self._is_held_up():
            self._expected.append(window)
        try:
            yield
        finally:
            window[1] = self._source.nitems_written(0) + self._source.max_noutput_items()
