"""The stretch of the sample stream that the demodulator still needs."""

import numpy as np

from flowgraphs.arrays import Indices, Samples
from flowgraphs.modem.kernel import kernel
from flowgraphs.modem.segment import Segment

# Squares of sums of larger values would overflow. No radio or recording comes near it.
_LARGEST = 1e9
_LARGEST_PATTERN = int(np.float32(_LARGEST).view(np.int32))


class SampleWindow:
    """Samples by their position in the stream. It starts with `lead` zeros before sample 0."""

    def __init__(self, lead: int) -> None:
        self.first = -lead
        self.end = 0
        self._store = np.zeros(max(2 * lead, 1 << 19), np.complex64)
        self._origin = -lead  # the position of the store's first element

    def append(self, samples: Samples) -> None:
        """Add samples, with zeros in place of NaN and infinities."""
        if self.end + len(samples) - self._origin > len(self._store):
            kept = self.view(self.first, self.end)
            if 2 * (len(kept) + len(samples)) > len(self._store):
                self._store = np.empty(2 * (len(kept) + len(samples)), np.complex64)
            self._store[: len(kept)] = kept
            self._origin = self.first
        target = self._store[self.end - self._origin :][: len(samples)]
        source = np.ascontiguousarray(samples, np.complex64)
        _copy_tame(source.view(np.int32), target.view(np.int32))
        self.end += len(samples)

    def view(self, start: int, stop: int) -> Samples:
        """Valid until the next `append`."""
        if not self.first <= start <= stop <= self.end:
            raise IndexError(f"samples {start} to {stop} are outside {self.first} to {self.end}")
        return self._store[start - self._origin : stop - self._origin]

    def segment(self, start: int, stop: int) -> Segment:
        """Valid until the next `append`."""
        return Segment(start, self.view(start, stop))

    def drop_before(self, position: int) -> None:
        self.first = max(self.first, min(position, self.end))


def _plain_copy_tame(source: Indices, target: Indices) -> None:
    target[:] = np.where(np.abs(source.view(np.float32)) < _LARGEST, source, 0)


@kernel(_plain_copy_tame)
def _copy_tame(source: Indices, target: Indices) -> None:
    """It takes the floats' bit patterns, since a kernel is compiled as if there were no NaN."""
    for n in range(source.size):
        is_tame = np.int32(source[n] & 0x7FFFFFFF) < np.int32(_LARGEST_PATTERN)
        target[n] = source[n] if is_tame else 0
