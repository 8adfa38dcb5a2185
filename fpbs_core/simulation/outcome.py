"""What became of each request, in the slot model and over the air alike."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fpbs_core.routes.evaluation import AccessSlots


class Receipt(NamedTuple):
    """An item, and the cell that completed it. Slots count from the start of the transmission."""

    slot: int
    channel: int
    item: str


class Latency(NamedTuple):
    """An online request's access time, cut where its batch closed and where its cycle started.

    A client that finds its items in an earlier cycle ends before one or both of those. A rolling
    station has neither, so all is retrieval. The station's delay comes before these three.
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
    `tuning_slots` are those of `access_slots` in which it had to listen. With an uplink on the
    air, `uplink_slots` are those before the station first heard it.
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
    tuning_slots: int | None = None
    uplink_slots: int | None = None


def latency_shares(outcomes: Iterable[Outcome], station_delay: int) -> dict[str, list[int]]:
    """The slots of each share, in order, for the completed requests. They add up to the latency."""
    done = [(o.access_slots or 0, o.uplink_slots, o.latency) for o in outcomes if o.latency]
    shares = {}
    if on_uplink := [uplink for _, uplink, _ in done if uplink is not None]:
        shares["uplink"] = on_uplink
    if station_delay:
        shares["station_delay"] = [total - (up or 0) - sum(rest) for total, up, rest in done]
    for place, name in enumerate(Latency._fields):
        shares[name.removesuffix("_slots")] = [rest[place] for _, _, rest in done]
    return shares


def distribution(times: Iterable[float | None]) -> dict[str, Any]:
    """mean, p50, p95 and max of the times that are not None. All are None if there are none."""
    ordered = np.sort([time for time in times if time is not None])
    if not (count := len(ordered)):
        return dict.fromkeys(("mean", "p50", "p95", "max"))
    p50, p95, last = (ordered[-(-count * share // 100) - 1].item() for share in (50, 95, 100))
    return {"mean": float(ordered.mean()), "p50": p50, "p95": p95, "max": last}


def summarise(slots: Iterable[int | None]) -> AccessSlots | None:
    """The same as a value, or None if there are no times."""
    spread = distribution(slots)
    return None if spread["mean"] is None else AccessSlots(**spread)


def unfinished_caveats(outcomes: Sequence[Outcome]) -> list[str]:
    """The mean of those that finished is too low, since the slowest are the ones left out."""
    unfinished = sum(outcome.access_slots is None for outcome in outcomes)
    sentence = (
        f"The times leave out the unfinished clients, {unfinished:,} of them, and so are too low."
    )
    return [sentence] if 0 < unfinished < len(outcomes) else []
