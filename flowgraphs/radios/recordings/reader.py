"""Streams a recording's samples, whatever their format and whatever lies between them."""

from bisect import bisect_right

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.radios.recordings.dataset import ReadAt
from flowgraphs.radios.recordings.recording import Recording


class SampleReader:
    """Reads from sample `position` on. `segment` is the index of the one that it last read."""

    def __init__(self, recording: Recording, read_at: ReadAt) -> None:
        self.position = self.segment = 0
        self.ended = False
        self._recording, self._read_at = recording, read_at
        self._starts = [segment.start_sample for segment in recording.segments]
        end_byte = recording.end_byte
        self._end = 2**63 if end_byte is None else recording.samples_before(end_byte)
        self._is_native = recording.sample_format.part_type == np.dtype(np.float32)

    def read_into(self, room: Samples) -> Samples:
        """The part of `room` that it filled, all from one segment. A quiet pipe fills none."""
        recording, size = self._recording, self._recording.sample_format.sample_bytes
        self.segment = index = bisect_right(self._starts, self.position) - 1
        stop = min([*self._starts[index + 1 : index + 2], self._end])
        room = room[: max(stop - self.position, 0)]
        segment = recording.segments[index]
        offset = segment.start_byte + (self.position - segment.start_sample) * size
        stored = room.view(np.uint8) if self._is_native else np.empty(len(room) * size, np.uint8)
        samples = room[: self._read_at(offset, stored) // size] if len(room) else room
        if not self._is_native:
            recording.sample_format.decode(stored[: len(samples) * size], samples)
        self.position += len(samples)
        self.ended = not len(samples) and not recording.dataset.may_grow
        return samples


def excerpts(recording: Recording, count: int, length: int) -> list[Samples]:
    """Up to `count` stretches of up to `length` samples, spread evenly over those within reach."""
    total = recording.samples_before(recording.dataset.reach)
    length = min(length, total)
    count = min(count, total // length) if total else 0
    stretches = []
    with recording.dataset.opened() as read_at:
        reader = SampleReader(recording, read_at)
        for number in range(count):
            reader.position = number * (total // count) + (total // count - length) // 2
            stretch, filled = np.empty(length, np.complex64), 0
            while filled < length and (more := len(reader.read_into(stretch[filled:]))):
                filled += more
            stretches.append(stretch[:filled])
    return stretches
