"""Plans a route for erasure-coded items, of which any cells will do if there are enough."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, islice

from fpbs_core.client.planning import Stop
from fpbs_core.client.schedule_map import NEVER, Run

ANY_PART = -1
_MOST_LAPS = 16
# The client plans again when these are over, and so makes up for what it lost.
_MOST_STOPS = 64
# Without the whole map there is news in every slot, and so no use in planning further than this.
BLIND_SLOTS = 64


def plan_runs(
    runs: Mapping[int, Sequence[Run]],
    lacking: Mapping[int, int],
    reach: Sequence[int],
    switch_delay: int,
    period: int | None,
    is_informed: bool,
) -> tuple[list[Stop], bool]:
    """The first stops of a route, the last of them first, and whether it has enough of each item.

    Items choose in turn, each its earliest cells that suit the earlier choices. Of two orders, the
    scarcest first and the soonest first, the better route wins.
    """
    horizon = NEVER if is_informed else min(reach) + BLIND_SLOTS
    cells = {item: sum(run.stop - run.start for run in own) for item, own in runs.items()}
    ahead = {
        item: list(_laps(own, reach, period, lacking[item], horizon)) for item, own in runs.items()
    }
    scarcest = sorted(ahead, key=lambda item: cells[item] / lacking[item])
    soonest = sorted(ahead, key=lambda item: ahead[item][:1])
    routes = (
        _route(order, ahead, lacking, switch_delay)
        for order in dict.fromkeys(map(tuple, (scarcest, soonest)))
    )
    short, _, route = min(routes)
    stops = (
        Stop(slot, channel, item, ANY_PART if lacking[item] > 1 else 0)
        for start, stop, channel, item in route
        for slot in range(start, stop)
    )
    return list(islice(stops, _MOST_STOPS))[::-1], not short


def _laps(
    runs: Sequence[Run], reach: Sequence[int], period: int | None, lacking: int, horizon: int
) -> Iterator[Run]:
    """What is in reach of the runs, in order, for as many laps as may be needed."""
    ordered, cells = sorted(runs), 0
    first_lap = max((min(reach) - max(run.stop for run in runs)) // period, 0) if period else 0
    for lap in islice(count(first_lap), _MOST_LAPS if period else 1):
        shift = lap * (period or 0)
        for start, stop, channel, item in ordered:
            if start + shift > horizon:
                return
            if stop + shift > reach[channel]:
                start = max(start + shift, reach[channel])
                cells += stop + shift - start
                yield Run(start, stop + shift, channel, item)
        if lap > first_lap + 2 and cells > 4 * lacking:
            return


def _route(
    order: Sequence[int], ahead: Mapping[int, Sequence[Run]], lacking: Mapping[int, int], delay: int
) -> tuple[int, int, list[Run]]:
    """The cells that it is short of, its last slot, and its runs in order."""
    taken: list[Run] = []
    short = 0
    for item in order:
        left = lacking[item]
        for run in ahead[item]:
            for start, stop in list(_free(run, taken, delay)):
                if left:
                    taken.append(Run(start, min(stop, start + left), run.channel, item))
                    left -= taken[-1].stop - start
            taken.sort()
            if not left:
                break
        short += left
    return short, taken[-1].stop if taken else 0, taken


def _free(run: Run, taken: Sequence[Run], delay: int) -> Iterator[tuple[int, int]]:
    """The stretches of a run for which the tuner is free."""
    start = run.start
    for other in taken:
        gap = delay * (other.channel != run.channel)
        if other.start - delay >= run.stop:
            break
        if (stop := min(other.start - gap, run.stop)) > start:
            yield start, stop
        start = max(start, other.stop + gap)
    if start < run.stop:
        yield start, run.stop
