"""Measures how long a re-tune takes, from the samples themselves."""

from collections.abc import Callable, Generator

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Floats, Samples

HOPS = 3
_BLOCK_SAMPLES = 128
# A step in power counts once this many blocks in a row agree on it.
_RUN_BLOCKS = 8
_WARM_UP_SECONDS = 0.03
_PATIENCE_SECONDS = 0.5
# Of the power on the station. The gap between them keeps noise from passing for a step.
_GONE, _BACK = 0.4, 0.65

Blocks = tuple[int, Floats]  # the first block's sample number, and each block's power


class RetuneMeter:
    """Hops off the station and back, and sees at which sample its power returns.

    `hop(away)` re-tunes, and returns how many samples the computer had when it began to. So
    `seconds` holds all that lies between: the command, the oscillator, and the samples that were
    under way. It stays empty if the station is not well above the noise.
    """

    def __init__(self, hop: Callable[[bool], int], sample_rate: float) -> None:
        self.seconds: list[float] = []
        self.samples_used = 0
        self._hop = hop
        self._rate = sample_rate
        self._rest: Samples = np.empty(0, np.complex64)
        self._steps: Generator[None, Blocks, None] | None = self._measure()
        next(self._steps)

    def take(self, samples: Samples) -> bool:
        """Look at the device's next samples. False once the measurement is over."""
        if self._steps is None:
            return False
        first = self.samples_used - len(self._rest)
        self.samples_used += len(samples)
        pending = np.concatenate([self._rest, samples])
        whole = len(pending) - len(pending) % _BLOCK_SAMPLES
        self._rest = pending[whole:]
        try:
            # The variance leaves out DC, which stays when the station has gone.
            self._steps.send((first, pending[:whole].reshape(-1, _BLOCK_SAMPLES).var(axis=1)))
        except StopIteration:
            self._steps = None
        return True

    def _measure(self) -> Generator[None, Blocks, None]:
        first, powers = yield
        while first < _WARM_UP_SECONDS * self._rate or not len(powers):
            first, powers = yield
        level = float(np.median(powers))
        for _ in range(HOPS):
            gone = yield from self._step(self._hop(True), lambda p: p < _GONE * level)
            start = self._hop(False)
            back = yield from self._step(start, lambda p: p > _BACK * level)
            if gone is None or back is None:
                return
            self.seconds.append((back - start) / self._rate)

    def _step(
        self, start: int, has_stepped: Callable[[Floats], NDArray[np.bool_]]
    ) -> Generator[None, Blocks, int | None]:
        """The first sample from `start` on at which the power has stepped, if that comes soon."""
        run = 0
        while True:
            first, powers = yield
            for block, stepped in enumerate(has_stepped(powers).tolist()):
                position = first + block * _BLOCK_SAMPLES
                run = run + 1 if stepped and position >= start else 0
                if run == _RUN_BLOCKS:
                    return position - (run - 1) * _BLOCK_SAMPLES
            if first > start + _PATIENCE_SECONDS * self._rate:
                return None
