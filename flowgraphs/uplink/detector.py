"""The station's detector: a stream of samples in, the payloads of its bursts out."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.uplink.burst import PULSE, PULSE_REACH, modulate
from flowgraphs.uplink.reception import MARGIN, WINDOW, decode_burst, subtract
from flowgraphs.uplink.search import (
    ECHO_SAMPLES,
    PREAMBLE_SAMPLES,
    Candidate,
    find_preambles,
    matched_filter,
)
from fpbs_core.packets.burst_sizes import PAYLOAD_SIZES

_STEP_SAMPLES = 2**14
# A burst that did not decode is kept this long, since a later one may yet be taken off it.
_HISTORY = 4 * WINDOW
_DC_SAMPLES = 2**13
_LARGEST = 1e5  # the search takes samples to the fourth power, in single precision


class Burst(NamedTuple):
    """`start` is the sample at which its first symbol peaks. `frequency` is in cycles a sample."""

    payload: bytes
    start: int
    frequency: float


@dataclass
class BurstCounts:
    """A detected burst ends as decoded or lost. One whose preamble is buried is in no count."""

    detected: int = 0
    decoded: int = 0
    lost: int = 0
    dropped_samples: int = 0

    def of_bursts(self) -> dict[str, int]:
        return {f"bursts_{name}": getattr(self, name) for name in ("detected", "decoded", "lost")}


class Detector:
    """Decodes the strongest burst, subtracts it, and looks again at all that it overlapped."""

    def __init__(self, cancel: bool = True) -> None:
        self.counts = BurstCounts()
        self.samples = 0
        self._cancel = cancel
        self._dc = 0j
        self._failed: list[int] = []
        self._restart()

    def push(self, samples: Samples) -> list[Burst]:
        """The bursts that these samples complete. A burst comes WINDOW samples after its start."""
        bursts = []
        for first in range(0, len(samples), _STEP_SAMPLES):
            step = samples[first : first + _STEP_SAMPLES]
            bursts += self._advance(self._without_dc(step))
            self.samples += len(step)
        return bursts

    def finish(self, skipped: int = 0) -> list[Burst]:
        """The last bursts before the stream ends, or before it goes on `skipped` samples later."""
        bursts = self._advance(np.zeros(WINDOW + len(PULSE), np.complex64))
        self.samples += skipped
        self._restart()
        return bursts

    def _restart(self) -> None:
        self.counts.lost += len(self._failed)
        self._failed = []
        self._decoded: list[Burst] = []
        self._unfiltered = np.zeros(len(PULSE) - 1, np.complex64)
        # The filtered samples, less all that has been decoded, from the sample `_origin` on.
        self._rest = np.zeros(MARGIN, np.complex64)
        self._origin = self.samples - PULSE_REACH - MARGIN
        self._searched = self._origin + MARGIN

    def _without_dc(self, samples: Samples) -> Samples:
        rails = samples.view(np.float32)
        if not -_LARGEST < rails.min() <= rails.max() < _LARGEST:
            samples = np.where(np.abs(rails) < _LARGEST, rails, 0).view(np.complex64)
        share = len(samples) / min(self.samples + len(samples), _DC_SAMPLES + len(samples))
        self._dc += share * (complex(samples.sum()) / len(samples) - self._dc)
        return samples - np.complex64(self._dc)

    def _advance(self, samples: Samples) -> list[Burst]:
        unfiltered = np.concatenate((self._unfiltered, samples))
        self._unfiltered = unfiltered[len(samples) :]
        self._rest = np.concatenate((self._rest, matched_filter(unfiltered)))
        first = self._searched
        self._searched = max(first, self._origin + len(self._rest) - WINDOW + MARGIN)
        bursts = self._resolve(self._search(first - ECHO_SAMPLES, self._searched))
        origin = max(self._origin, self._searched - _HISTORY)
        self._rest, self._origin = self._rest[origin - self._origin :], origin
        self.counts.lost += sum(start < origin for start in self._failed)
        self._failed = [start for start in self._failed if start >= origin]
        self._decoded = [burst for burst in self._decoded if burst.start >= origin - MARGIN]
        return sorted(bursts, key=lambda burst: burst.start)

    def _search(self, first: int, stop: int) -> list[Candidate]:
        """Preambles that start from `first` up to `stop`, of bursts that are wholly in hand."""
        first, stop = max(first, self._origin + MARGIN), min(stop, self._searched)
        # A peak just past the end must not be taken at its foot.
        end = stop + ECHO_SAMPLES + PREAMBLE_SAMPLES
        found = find_preambles(self._rest[first - self._origin : end - self._origin], first)
        return [candidate for candidate in found if candidate.start < stop]

    def _resolve(self, untried: list[Candidate]) -> list[Burst]:
        bursts = []
        while untried:
            candidate = max(untried, key=lambda each: each.power)
            untried.remove(candidate)
            start = candidate.start
            window = self._rest[start - MARGIN - self._origin :][:WINDOW]
            decoded = decode_burst(window, candidate.frequency)
            # What subtraction leaves of a burst can look like it, and even decode.
            twins = [each.payload for each in self._decoded if abs(each.start - start) <= MARGIN]
            if decoded.payload in twins if decoded else twins:
                continue
            others = [each for each in self._failed if abs(each - start) > ECHO_SAMPLES]
            self.counts.detected += 1 - (len(self._failed) - len(others))
            self._failed = others if decoded else [*others, start]
            if decoded is None:
                continue
            self.counts.decoded += 1
            bursts.append(Burst(decoded.payload, start, decoded.frequency))
            self._decoded.append(bursts[-1])
            if self._cancel:
                first, stop = start - WINDOW, start + subtract(window, decoded)
                untried = [each for each in untried if not first <= each.start < stop]
                untried += self._search(first, stop)
        return bursts


@cache
def warm_up() -> None:
    """Compile the kernels, or load them from Numba's cache, before samples start to flow."""
    detector = Detector()
    detector.push(modulate(bytes(PAYLOAD_SIZES[0])))
    detector.finish()
