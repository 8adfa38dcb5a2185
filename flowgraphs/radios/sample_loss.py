"""A break in a radio's samples. This module needs no GNU Radio."""

from typing import NamedTuple

OVERFLOWS = "Overflows: {count:,}, each a loss of samples"


class SampleLoss(NamedTuple):
    """Samples that a source knows to be missing just before its sample `position`.

    Both count the samples that the source puts out. `samples` is None if it cannot tell how many.
    It is 0 if other samples stand in for the lost ones, so that no time is missing.
    """

    position: int
    samples: int | None
    cause: str = ""
