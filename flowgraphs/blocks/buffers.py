"""How much the transmitter's blocks queue."""

import math

from flowgraphs.profile import Profile

# Longer than the pauses that other threads and processes usually cause.
_CUSHION_SECONDS = 0.02
_BATCH_SAMPLES = 2**19


def buffered_slots(profile: Profile) -> int:
    """Slots in each buffer."""
    return max(2, math.ceil(_CUSHION_SECONDS / profile.slot_seconds))


def batched_slots(profile: Profile) -> int:
    """The same where nobody waits on the air, so that threads can hand over less often."""
    return max(buffered_slots(profile), _BATCH_SAMPLES // profile.slot_samples)
