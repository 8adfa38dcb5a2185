"""What became of each request, in the slot model and over the air alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fpbs_core.client.client import Client
from fpbs_core.routes.evaluation import AccessSlots


class Receipt(NamedTuple):
    """An item, and the cell that completed it. Slots count from the start of the transmission."""

    slot: int
    channel: int
    item: str


class Latency(NamedTuple):
    """An online request's access time, cut where its batch closed and where its cycle started.

    A client that finds its items in an earlier cycle ends before one or both of those.
    """

    buffer_wait_slots: int
    cycle_wait_slots: int
    retrieval_slots: int


@dataclass(frozen=True)
class Outcome:
    """One request, counted from 1. `access_slots` is None if items were missing at the end.

    It runs from `tune_in_slot` to the last item's slot, inclusive. `track` has the first slot on
    each channel that the tuner went to, as (slot, channel) with 0 for the index. The tuner was
    deaf for the switch delay before each but the first. `asks` counts its uplink requests.
    """

    request: int
    tune_in_slot: int
    access_slots: int | None
    switches: int
    corrupt: int = 0
    asks: int = 0
    site: int = 1
    latency: Latency | None = None
    receipts: tuple[Receipt, ...] = field(default=(), repr=False)
    track: tuple[tuple[int, int], ...] = field(default=(), repr=False)


def outcome_of(client: Client, tune_in_slot: int, receipts: Sequence[Receipt]) -> Outcome:
    """The client's record so far. Its `track` is in the client's own ticks."""
    is_complete = client.last_tick is not None
    return Outcome(
        request=client.number,
        tune_in_slot=tune_in_slot,
        access_slots=receipts[-1].slot - tune_in_slot + 1 if is_complete else None,
        switches=client.tuner.switches,
        corrupt=client.reassembler.rejected,
        receipts=tuple(receipts),
        track=tuple(client.tuner.track),
    )


def summarise(slots: Iterable[int | None]) -> AccessSlots | None:
    """The distribution of the times that are not None, or None if there are none."""
    times = np.sort([time for time in slots if time is not None])
    if not len(times):
        return None
    p50, p95 = (int(times[-(-len(times) * share // 100) - 1]) for share in (50, 95))
    return AccessSlots(float(times.mean()), p50, p95, int(times[-1]))
