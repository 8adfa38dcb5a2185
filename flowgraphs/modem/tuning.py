"""Where a re-tuning radio's oscillator was at each sample."""

from collections import deque


class TuningLog:
    """Offsets of the capture's centre from the station's carrier; 0 until told otherwise."""

    def __init__(self) -> None:
        self._tuned_hz = 0.0
        self._changes: deque[tuple[int, float]] = deque()

    def retune(self, from_sample: int, tuned_hz: float) -> None:
        """Note a change, in order, before the samples that it concerns are pushed. Thread-safe."""
        self._changes.append((from_sample, tuned_hz))

    def at(self, position: float) -> float:
        """The tuning at `position`, or at the latest position asked for if that is later."""
        while self._changes and self._changes[0][0] <= position:
            self._tuned_hz = self._changes.popleft()[1]
        return self._tuned_hz
