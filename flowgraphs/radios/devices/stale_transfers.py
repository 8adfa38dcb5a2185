"""Finds the old USB transfers that SoapyHackRF hands over in place of new ones.

Its ring moves the head when the reader takes a transfer, and lowers the count when the reader
gives it back. A transfer that arrives in between is stored one place too far, so the reader next
gets what that place held a lap ago. No overflow is reported, and as many samples come as should.
"""

from collections import deque

import numpy as np

from flowgraphs.arrays import Samples

_RING_TRANSFERS = 15
_COMPARED_SAMPLES = 1024
# With fewer changes among those, two transfers of a very quiet input could be alike by chance.
_MIN_CHANGES = 64


class StaleTransfers:
    def __init__(self) -> None:
        self._seen: deque[bytes] = deque(maxlen=2 * _RING_TRANSFERS)
        self._last_was_new = False

    def is_stale(self, transfer: Samples) -> bool:
        """Takes every transfer, whole and in order."""
        # An odd stride does not fall into step with a tone.
        picked = transfer[:: len(transfer) // _COMPARED_SAMPLES | 1]
        mark = picked.tobytes()
        is_lively = np.count_nonzero(np.diff(picked)) >= _MIN_CHANGES
        is_repeat = is_lively and mark in self._seen and mark != self._seen[-1]
        # Early in a run that place may never have been written.
        is_unwritten = not picked.any()
        # The ring never gives two stale transfers in a row.
        is_stale = self._last_was_new and (is_repeat or is_unwritten)
        self._last_was_new = bool(is_lively) and not is_repeat
        self._seen.append(mark)
        return bool(is_stale)
