"""What a recording holds, whichever kind of file it is."""

from dataclasses import dataclass, field
from typing import Any

from flowgraphs.radios.recordings.dataset import Dataset
from flowgraphs.radios.recordings.formats import SampleFormat


@dataclass(frozen=True)
class Segment:
    """Samples that follow each other in time and in the file, from `start_sample` to the next.

    SigMF calls it a capture segment. `lost_samples` are missing just before it, and are None
    if nobody knows how many.
    """

    start_sample: int = 0
    start_byte: int = 0
    centre_hz: float | None = None
    lost_samples: int | None = 0
    loss_cause: str = ""


@dataclass(frozen=True)
class Recording:
    """`rate` is None where nothing states it, and `end_byte` where the samples come down a pipe.

    `profile` has those of the profile's settings that the metadata holds. `notes` are for the
    user before a replay, and `caveats` are those of the radio that was recorded.
    """

    dataset: Dataset
    sample_format: SampleFormat
    rate: float | None
    segments: tuple[Segment, ...]
    end_byte: int | None
    profile: dict[str, Any] = field(default_factory=dict)
    # Only a narrow receiver's recording has this. Its segments are centred on channels.
    narrow_carrier_hz: float | None = None
    notes: tuple[str, ...] = ()
    caveats: tuple[str, ...] = ()

    def samples_before(self, byte: int) -> int:
        """How many whole samples lie before this byte, and before the end."""
        byte = byte if self.end_byte is None else min(byte, self.end_byte)
        size = self.sample_format.sample_bytes
        # Each segment gives the count that would hold if no header came after it.
        return min(
            part.start_sample + max(byte - part.start_byte, 0) // size for part in self.segments
        )
