"""What the stages of the channel share: their base class, and sources that ignore chunk sizes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex64]

# Large enough to hide Python's overhead, and small enough to stay in the processor's cache.
BLOCK = 16384


def silence(count: int = 0) -> Samples:
    return np.zeros(count, np.complex64)


class Stage:
    """One impairment of a stream. How the input is cut into chunks never changes the output."""

    def process(self, samples: Samples) -> Samples:
        """The output that `samples` complete. They are neither changed nor kept."""
        raise NotImplementedError

    def flush(self) -> Samples:
        """The output that is still owed once the input has ended."""
        return silence()


class Tape:
    """An endless sequence that is made in fixed blocks and read in pieces of any size.

    `make(start)` gives the BLOCK values from index `start` on. It sees the same calls however
    the tape is read, so that random draws and rounding come out the same too.
    """

    def __init__(self, make: Callable[[int], NDArray[Any]]) -> None:
        self._make = make
        self._unread = make(0)
        self._made = BLOCK

    def read(self, count: int) -> NDArray[Any]:
        pieces = []
        while count > len(self._unread):
            if len(self._unread):
                pieces.append(self._unread)
                count -= len(self._unread)
            self._unread = self._make(self._made)
            self._made += BLOCK
        last, self._unread = self._unread[:count], self._unread[count:]
        return np.concatenate([*pieces, last]) if pieces else last


def indices(start: int, spacing: int = 1) -> NDArray[np.float64]:
    """Every `spacing`-th index of the block that begins at `start`."""
    return np.arange(start, start + BLOCK, spacing, dtype=np.float64)


def slow_curve(
    curve: Callable[[NDArray[np.float64]], NDArray[Any]], start: int, spacing: int
) -> NDArray[Any]:
    """A block of a slow function of the index, exact every `spacing` and linear in between."""
    knots = curve(np.append(indices(start, spacing), start + BLOCK))
    ramp = np.arange(spacing, dtype=knots.real.dtype) / spacing
    return (knots[:-1, None] + np.diff(knots)[:, None] * ramp).ravel()


def phasors(turns: NDArray[np.float64]) -> Samples:
    """exp(j 2 pi turns). Whole turns go first, so that fast single precision is enough."""
    angle = (turns - np.rint(turns)).astype(np.float32)
    angle *= np.float32(2 * np.pi)
    result = np.empty(angle.shape, np.complex64)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    return result


def power_ratio(level_db: float | None) -> float:
    """10^(dB/10). None, which means off, is 0."""
    return 0.0 if level_db is None else 10 ** (level_db / 10)
