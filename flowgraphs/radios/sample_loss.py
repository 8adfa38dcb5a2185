"""A break in a radio's samples. This module needs no GNU Radio."""

from typing import NamedTuple


class SampleLoss(NamedTuple):
    """Samples that a source knows to be missing just before its sample `position`.

    Both count the samples that the source puts out. `samples` is None if it cannot tell how many.
    """

    position: int
    samples: int | None
    cause: str = ""
