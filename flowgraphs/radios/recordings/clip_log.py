"""Counts a replay's clipped samples up to a position, however far the reader has run ahead."""

import threading
from collections import deque

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Indices, Samples
from flowgraphs.modem.kernel import kernel
from flowgraphs.radios.clipping import CLIPPED, clipped_positions

_CLIPPED_PATTERN = int(np.float32(CLIPPED).view(np.int32))


class ClipLog:
    """The reader's thread adds samples, and any other may count.

    Positions more than `lead_samples` behind the reader are no longer told apart, so that memory
    stays flat while the receiver takes no slot.
    """

    def __init__(self, lead_samples: int) -> None:
        self._lead_samples = lead_samples
        self._settled = 0
        # The position of a block's first sample, and its clipped samples counted from there.
        self._blocks: deque[tuple[int, NDArray[np.uint32]]] = deque()
        self._lock = threading.Lock()

    def add(self, samples: Samples, position: int) -> None:
        if _may_clip(samples.view(np.int32)) and len(clipped := clipped_positions(samples)):
            with self._lock:
                self._blocks.append((position, clipped.astype(np.uint32)))
            self.count_before(position - self._lead_samples)

    def count_before(self, position: int) -> int:
        """A position before one that was asked for earlier may count as that one."""
        with self._lock:
            while self._blocks:
                start, clipped = self._blocks[0]
                if start + int(clipped[-1]) >= position:
                    within = np.uint32(max(position - start, 0))
                    return self._settled + int(clipped.searchsorted(within))
                self._settled += len(self._blocks.popleft()[1])
            return self._settled

    def count_all(self) -> int:
        with self._lock:
            return self._settled + sum(len(clipped) for _, clipped in self._blocks)


def _plain_may_clip(patterns: Indices) -> bool:
    return not np.all(np.abs(patterns.view(np.float32)) < np.float32(CLIPPED))


@kernel(_plain_may_clip)
def _may_clip(patterns: Indices) -> bool:
    """In one pass. Floats of one sign are in the order of their bit patterns, with NaN last."""
    highest = np.int32(0)
    for n in range(patterns.size):
        highest = max(highest, np.int32(patterns[n] & 0x7FFFFFFF))
    return bool(highest >= _CLIPPED_PATTERN)
