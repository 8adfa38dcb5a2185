"""Holds a loopback's station back: to the wall clock, or to its receivers."""

import math
import time
from collections.abc import Callable, Iterator, Sequence

from flowgraphs.channel.limits import BLOCK
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import Profile
from flowgraphs.runtime.status import POLL_SECONDS
from flowgraphs.runtime.worker import Cancelled
from fpbs_core.errors import InputError
from fpbs_core.packets.frame import SlotFrame

# A receiver that searches is this many slots behind its samples, at most.
SEARCH_SLOTS = 4
_NAP_SECONDS = 0.001
_STALL_SECONDS = 5.0
_SLOWEST_PACE = 0.01


def slots_under_way(profile: Profile, sites: Sequence[ChannelSettings]) -> int:
    """How far the station must be ahead for a receiver to be sure of hearing a slot."""
    held = 2 * BLOCK + max(site.delay_samples + site.lost_samples for site in sites)
    return math.ceil(held / profile.slot_samples) + SEARCH_SLOTS + 2


def in_step(
    frames: Iterator[SlotFrame], heard: Callable[[], float], lead: int, cancelled: Cancelled
) -> Iterator[SlotFrame]:
    """Make slot s only once every site has `heard` slot s - `lead`.

    A request that takes `lead` slots up the uplink then never comes late, however the threads run.
    """
    slot, stalled_at = 1, None
    while not cancelled():
        reached, since = heard(), time.monotonic()
        while reached < slot - lead and reached != stalled_at and not cancelled():
            time.sleep(_NAP_SECONDS)
            if (latest := heard()) != reached:
                reached, since = latest, time.monotonic()
            elif time.monotonic() - since > _STALL_SECONDS:
                # A site that has lost count of the slots needs more of them to find it again.
                stalled_at = reached
        frame = next(frames, None)
        if frame is None:
            return
        yield frame
        slot += 1


def check_pace(pace: float | None) -> None:
    if pace is not None and not pace >= _SLOWEST_PACE:
        raise InputError(f"`pace` is {pace:g}: give {_SLOWEST_PACE:g} or more slots a second")


def at_pace(frames: Iterator[SlotFrame], pace: float, cancelled: Cancelled) -> Iterator[SlotFrame]:
    """No more than `pace` slots a second, on average."""
    began = time.monotonic()
    for frame in frames:
        due = began + (frame.slot - 1) / pace
        while (left_seconds := due - time.monotonic()) > 0 and not cancelled():
            time.sleep(min(left_seconds, POLL_SECONDS))
        yield frame
