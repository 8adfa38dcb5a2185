"""The receiver's one account of time."""

import math
from bisect import bisect_right
from collections import deque

from flowgraphs.radios.sample_loss import SampleLoss
from rx_app.breaks import Break, Breaks

# Two sampling clocks may drift this far apart, as a share of the time for which nothing is heard.
_DRIFT = 1e-4


class SlotClock:
    """Time is the position in the samples, plus the samples that the radio declares lost.

    The station's slot numbers add only what those cannot tell: if the numbers jump ahead, samples
    went missing. A jump that is undone adds nothing, since it was a stretch of samples out of its
    place. Any jumps can undo it for as long as it was large, and after that only its exact reverse.

    `slots` counts from 1, the first whole slot after `first_sample`. `slot` is the same count,
    shifted so that it agrees with the station at the first good packet.
    """

    def __init__(
        self,
        sample_rate: float = 1.0,
        tolerance_samples: int = 0,
        losses: deque[SampleLoss] | None = None,
        first_sample: int = 0,
    ) -> None:
        self.breaks = Breaks(sample_rate)
        self.slots = self.slot_samples = self.origin = 0
        self.search_slots: int | None = None
        self._rate, self._tolerance = sample_rate, tolerance_samples
        self._losses = deque() if losses is None else losses
        self.first_sample = self._position = first_sample
        # The time at the start of this slot, in samples and in slots.
        self._samples, self._exact_slots = 0, 0.0
        # (slots, samples, slot_samples), wherever the last of these does not lead to the next.
        self._marks: list[tuple[int, int, int]] = []
        # (station's slot, samples, slot_samples) at the last good packet.
        self._heard: tuple[int, int, int] | None = None
        # Recent jumps, which may still be undone until the time `_undo_until`.
        self._behind = self._ahead = self._undo_until = 0
        # The last jump's samples, and whether the numbers went back in it.
        self._last_jump = 0, False

    @property
    def slot(self) -> int:
        return self.slots + self.origin

    @property
    def is_set(self) -> bool:
        """Whether a good packet has told the station's numbering."""
        return self._heard is not None

    def begin(self, start_sample: int, slot_samples: int) -> None:
        """Take the place of the next slot that the demodulator found."""
        step, self._position = start_sample - self._position, start_sample
        step += self._take_losses(start_sample + slot_samples // 2)
        if not self.slot_samples:
            self._exact_slots = 1
            step = max(step + self._tolerance, 0) // slot_samples * slot_samples
        length = self.slot_samples or slot_samples
        whole = round(step / length) * length
        if abs(step - whole) <= self._tolerance:
            step = whole
        elif not (self.is_set or self.breaks.has_declared):
            self.breaks.add(Break("unsteady", 0, self.slot, 0))
        self._advance(step, length, slot_samples)

    def finish(self, end_sample: int) -> None:
        """The samples have ended. Count the whole slots in any losses since the last slot began."""
        lost, length = self._take_losses(end_sample), self.slot_samples
        if lost and length:
            slots = (end_sample - self._position + lost + self._tolerance) // length - 1
            self._advance(max(slots, 0) * length, length, length)

    def hear(self, station_slot: int) -> None:
        """Take the station's number for this slot, from a good packet."""
        length = self.slot_samples
        if self._heard is None:
            self.origin, self.search_slots = station_slot - self.slots, self.slots - 1
        else:
            last_slot, then, last_length = self._heard
            jump = (station_slot - last_slot) * length - (self._samples - then)
            if length != last_length:
                self._settle()
                self.breaks.add(Break("restart", 0, self.slot, station_slot))
            elif abs(jump) > self._tolerance + _DRIFT * (self._samples - then):
                went_back = station_slot <= last_slot
                (before, was_back), self._last_jump = self._last_jump, (jump, went_back)
                is_reverse = abs(before + jump) <= self._tolerance and (was_back or went_back)
                if then > self._undo_until and not is_reverse:
                    self._settle()
                self._jump(jump, station_slot, went_back)
        self._heard = station_slot, self._samples, length

    def seconds(self, first_slot: int, slots: int) -> float:
        """From the start of `first_slot` to the end of the last of so many."""
        first = first_slot - self.origin
        return (sum(self._span(first + slots - 1)) - self._span(first)[0]) / self._rate

    def _take_losses(self, last_sample: int) -> int:
        samples = 0
        while self._losses and self._losses[0].position <= last_sample:
            loss = self._losses.popleft()
            self.breaks.add_declared(loss, is_measurable=self.is_set)
            samples += loss.samples or 0
        return samples

    def _settle(self) -> None:
        self._behind = self._ahead = 0
        self.breaks.settle()

    def _jump(self, samples: int, station_slot: int, went_back: bool) -> None:
        size = abs(samples)
        if samples > 0:
            undone = min(size, self._behind)
            self._behind -= undone
            self._ahead += size - undone
            passed, kind = size - undone, "drop"
        else:
            undone = min(size, self._ahead) if went_back else 0
            self._ahead -= undone
            self._behind += size - undone
            passed, kind = -undone, "restart" if went_back else "gap"
        self._advance(passed, self.slot_samples, self.slot_samples)
        if undone > self._tolerance:
            self.breaks.undo(undone)
        if size - undone > self._tolerance:
            self.breaks.add(Break(kind, size - undone, self.slot, station_slot))
            self._undo_until = max(self._undo_until, self._samples) + size - undone

    def _advance(self, samples: int, length: int, next_length: int) -> None:
        self._samples += samples
        self._exact_slots += samples / length
        self.slots, self.slot_samples = math.floor(self._exact_slots + 0.5), next_length
        while self._marks and self._marks[-1][0] >= self.slots:
            self._marks.pop()
        if not self._marks or self._span(self.slots) != (self._samples, next_length):
            self._marks.append((self.slots, self._samples, next_length))

    def _span(self, slots: int) -> tuple[int, int]:
        """A slot's start and length. Those before the first that was found are as long as it."""
        place = bisect_right(self._marks, slots, key=lambda mark: mark[0])
        marked, samples, length = self._marks[max(place - 1, 0)]
        return samples + (slots - marked) * length, length
