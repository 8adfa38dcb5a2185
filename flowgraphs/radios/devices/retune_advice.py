"""What a re-tune time means for the switch delay and the length of a slot."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

from flowgraphs.profile import Profile
from fpbs_core.packets.sizes import MAX_ITEM_BYTES
from fpbs_core.schedule import MAX_SWITCH_DELAY


@dataclass(frozen=True)
class RetuneAdvice:
    """`item_bytes` is the least that lets the present switch delay stand, if any does."""

    switch_seconds: float
    switch_delay: int
    item_bytes: int | None

    @classmethod
    def of(cls, switch_seconds: float, slot_seconds: float, profile: Profile) -> "RetuneAdvice":
        sizes = range(1, MAX_ITEM_BYTES + 1)

        def suffices(size: int) -> bool:
            slot = replace(profile, item_bytes=size).slot_seconds
            return slot * profile.switch_delay >= switch_seconds

        at = bisect_left(sizes, True, key=suffices)
        delay = max(1, math.ceil(switch_seconds / slot_seconds))
        return cls(switch_seconds, delay, sizes[at] if at < len(sizes) else None)

    def words(self, switch_delay: int) -> str:
        takes = f"A switch takes {self.switch_seconds * 1e3:.3g} ms"
        if self.switch_delay <= switch_delay:
            return f"{takes}, so `switch_delay` {self.switch_delay} is enough."
        if self.switch_delay > MAX_SWITCH_DELAY:
            return (
                f"{takes}, which is {self.switch_delay} slots. The switch delay ends at "
                f"{MAX_SWITCH_DELAY}: raise `item_bytes` or lower `sample_rate`, and measure again."
            )
        longer = f", or give the station `item_bytes` {self.item_bytes}" if self.item_bytes else ""
        return (
            f"{takes}, which is too long for a switch delay of {switch_delay}: "
            f"give both ends `switch_delay` {self.switch_delay}{longer}."
        )
