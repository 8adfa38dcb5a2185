"""The breaks in a stream that make its times uncertain, and a sentence for each kind."""

from collections import Counter
from typing import NamedTuple

from flowgraphs.radios.sample_loss import OVERFLOWS, SampleLoss

_LISTED_SETBACKS = 1000
_OPEN_BREAKS = 64
_LISTED_CAUSES = 3
_SENTENCES = {
    "drop": "Samples were missing {times}, {seconds} in all, and the radio did not say so. Only "
    "the station's slot numbers show it, and another station taking over, or old samples at the "
    "start, would look the same. The times include it.",
    "gap": "The signal paused {times}, for {seconds} in all, as when the station underruns. The "
    "times include it.",
    "restart": "The station's slot numbers went back {times}, as when it restarts. Slots are "
    "counted on from there.",
    "repeat": "A stretch of samples came out of its place {times}, as from a driver's stale "
    "buffer. The times count each as the samples that it replaced. If instead samples were lost "
    "near a restart or a pause of the station, the times are up to {seconds} too low.",
    "unsteady": "The signal's timing moved before the first good packet. Any samples that were "
    "lost then are left out of the times.",
}


class Break(NamedTuple):
    """Seen in the receiver's `slot`, which the station called `station_slot`."""

    kind: str
    samples: int
    slot: int
    station_slot: int


class Breaks:
    """Counts breaks in bounded memory. One stays open for as long as it may yet be undone."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._open: list[Break] = []
        self._counts: Counter[str] = Counter()
        self._samples: Counter[str] = Counter()
        self._setbacks: list[Break] = []
        self._causes: dict[str, None] = {}
        self._has_unsized_loss = self._has_unmeasured_loss = False

    @property
    def has_declared(self) -> bool:
        return self._counts["declared"] > 0

    def add(self, event: Break) -> None:
        if len(self._open) == _OPEN_BREAKS:
            self.settle()
        self._open.append(event)

    def add_declared(self, loss: SampleLoss, is_measurable: bool) -> None:
        """The station's slot numbers can measure a loss only if some were heard before it."""
        self._counts["declared"] += 1
        self._samples["declared"] += loss.samples or 0
        self._has_unsized_loss |= loss.samples is None and is_measurable
        self._has_unmeasured_loss |= loss.samples is None and not is_measurable
        if loss.cause and len(self._causes) < _LISTED_CAUSES:
            self._causes[loss.cause] = None

    def undo(self, samples: int) -> None:
        """The open break of about this size was a stretch of samples out of its place."""
        if self._open:
            self._open.remove(min(self._open, key=lambda event: abs(event.samples - samples)))
        self._counts["repeat"] += 1
        self._samples["repeat"] += samples

    def settle(self) -> None:
        for event in self._open:
            self._counts[event.kind] += 1
            self._samples[event.kind] += event.samples
            if event.kind in ("gap", "restart") and len(self._setbacks) < _LISTED_SETBACKS:
                self._setbacks.append(event)
        self._open.clear()

    def setbacks(self) -> list[dict[str, int]]:
        """Where the station's numbers fell behind the receiver's. Call it at the end of a run."""
        self.settle()
        return [{"slot": each.slot, "station_slot": each.station_slot} for each in self._setbacks]

    def caveats(self, is_live: bool = False) -> list[str]:
        """Call it at the end of a run. A live radio's losses are overflows, which have a cure."""
        self.settle()
        counts, samples = self._counts.copy(), self._samples.copy()
        if self._has_unsized_loss:
            # The jumps of the slot numbers are those same losses, and give their size.
            samples["declared"] += samples["drop"]
            del counts["drop"]
        sentences = {"declared": self._of_declared(samples["declared"], is_live)} | _SENTENCES
        return [
            sentence.format(
                count=counts[kind],
                times="once" if counts[kind] == 1 else f"{counts[kind]:,} times",
                seconds=f"{samples[kind] / self._rate:.3g} s",
                causes=f" ({'; '.join(self._causes)})" if self._causes else "",
            )
            for kind, sentence in sentences.items()
            if counts[kind]
        ]

    def _of_declared(self, samples: int, is_live: bool) -> str:
        event = OVERFLOWS if is_live else "The radio lost samples {times}"
        parts = [f"{event}{{causes}}."]
        if samples:
            parts.append("The times include the {seconds} that are known to be missing.")
        elif not self._has_unmeasured_loss:
            parts.append("No time is known to be missing, but packets may be.")
        if self._has_unmeasured_loss:
            parts.append("They leave out" if samples else "The times leave out")
            parts.append("a loss of unknown length before the first good packet.")
        return " ".join(parts + ["Close other programs, or lower the sample rate."] * is_live)
