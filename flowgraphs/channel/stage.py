"""What the stages of the channel share: their base class, and sources that ignore chunk sizes."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from flowgraphs.arrays import Samples
from flowgraphs.channel.limits import BLOCK

_COUNTING = np.arange(BLOCK + 1, dtype=np.float64)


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

    def times(self, samples: Samples) -> Samples:
        """The samples, each multiplied by the next value.

        Not with `*`, which swaps its operands to reuse a large temporary. NumPy 2 then rounds a
        complex product differently, so the result would depend on the size of the chunk.
        """
        return np.multiply(samples, self.read(len(samples)))


def alternation(run_lengths: Iterator[int]) -> Tape:
    """A tape of booleans in runs of the given lengths. The first run is True."""
    state, run_end = False, 0

    def make(start: int) -> NDArray[np.bool_]:
        nonlocal state, run_end
        block = np.full(BLOCK, state)
        while run_end < start + BLOCK:
            state = not state
            block[run_end - start :] = state
            run_end += next(run_lengths)
        return block

    return Tape(make)


def waits(mean_samples: float, rng: np.random.Generator) -> Iterator[int]:
    """Samples between events that come at random. A fixed period could lock to the slots'."""
    while True:
        yield int(rng.geometric(min(1.0, 1 / mean_samples)))


def indices(start: int) -> NDArray[np.float64]:
    """The indices of the block that begins at `start`."""
    return _COUNTING[:BLOCK] + start


def slow_curve(
    curve: Callable[[NDArray[np.float64]], NDArray[Any]], start: int, spacing: int
) -> NDArray[Any]:
    """A block of a slow function of the index, exact every `spacing` and linear in between."""
    knots = curve(_COUNTING[::spacing] + start)
    result = np.empty(BLOCK, knots.dtype)
    _join(knots, np.arange(spacing, dtype=knots.real.dtype) / spacing, result)
    return result


@njit(cache=True, nogil=True)
def _join(knots: NDArray[Any], ramp: NDArray[Any], result: NDArray[Any]) -> None:
    for k in range(len(knots) - 1):
        piece = result[k * len(ramp) :]
        first, rise = knots[k], knots[k + 1] - knots[k]
        for n in range(len(ramp)):
            piece[n] = first + rise * ramp[n]


def phasors(turns: NDArray[np.float64]) -> Samples:
    """exp(j 2 pi turns), to within 1e-6 however many whole turns there are."""
    result = np.empty(turns.shape, np.complex64)
    _turn(turns.ravel(), result.ravel().view(np.float32))
    return result


_SINE = tuple(np.float32((-1) ** k / math.factorial(2 * k + 1)) for k in range(6))
_COSINE = tuple(np.float32((-1) ** k / math.factorial(2 * k)) for k in range(7))


@njit(cache=True, nogil=True, fastmath={"contract"})
def _turn(turns: NDArray[np.float64], rails: NDArray[np.float32]) -> None:
    # Taylor series of half the angle, which vectorise where calls of sin and cos would not.
    for n in range(len(turns)):
        half = np.float32((turns[n] - np.rint(turns[n])) * np.pi)
        square = half * half
        sine, cosine = _SINE[5], _COSINE[6]
        for k in range(5):
            sine = sine * square + _SINE[4 - k]
        for k in range(6):
            cosine = cosine * square + _COSINE[5 - k]
        sine *= half
        rails[2 * n] = cosine * cosine - sine * sine
        rails[2 * n + 1] = (sine + sine) * cosine


def power_ratio(level_db: float | None) -> float:
    """10^(dB/10). None, which means off, is 0."""
    return 0.0 if level_db is None else 10 ** (level_db / 10)
