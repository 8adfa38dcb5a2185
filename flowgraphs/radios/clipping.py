"""Finds the received samples that reach a converter's full scale."""

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Samples

# An RTL-SDR's highest code is 0.997, and a HackRF's is 1.
CLIPPED = 0.99


def clipped_positions(samples: Samples) -> NDArray[np.intp]:
    """The indices of the samples whose I or Q is at full scale, which is 1."""
    parts = samples.view(np.float32)
    # Most blocks have none, and this test is several times cheaper than the search.
    if not len(parts) or (parts.max() < CLIPPED and parts.min() > -CLIPPED):
        return np.zeros(0, np.intp)
    over = np.abs(parts) >= CLIPPED
    return np.flatnonzero(over[::2] | over[1::2])
