"""The 95% interval of a mean access time, for clients that share one stream."""

from collections.abc import Sequence

import numpy as np

from fpbs_core.arrays import Ints

# A lost packet delays clients from the cycle or two before it. Batches of several cycles therefore
# share little with their neighbours.
_CYCLES_A_BATCH = 3
_FEWEST_BATCHES, _MOST_BATCHES = 3, 10
FEWEST_CYCLES = _CYCLES_A_BATCH * _FEWEST_BATCHES
FULL_CYCLES = _CYCLES_A_BATCH * _MOST_BATCHES


def mean_interval(
    times: Sequence[int], requests: Sequence[int], cycles: Sequence[int] | None = None
) -> list[float] | None:
    """[low, high] for the mean over these `requests` and all tune-ins. None if nothing shows it.

    `requests` says which request each time is of. The requests are fixed, so the differences
    between them are no error, and are taken out if they were measured more than once.

    `cycles` has the cycle, from 0, in which each client tuned in. Give it if clients can delay
    each other or lose the same packets: the interval then comes from batch means.
    """
    from scipy.special import stdtrit  # slow to import

    values, count = np.array(times, float), len(times)
    if count < 2:
        return None
    groups = np.unique(requests, return_inverse=True)[1]
    if groups.max() + 1 > count * 2 // 3:
        groups = np.zeros_like(groups)
    residuals = values - (np.bincount(groups, values) / np.bincount(groups))[groups]
    freedom = count - groups.max() - 1
    variance = (residuals**2).sum() / freedom / count
    margin = stdtrit(freedom, 0.975) * np.sqrt(variance)
    if cycles is not None and (sizes := np.bincount(batches := _batches(cycles))).size > 1:
        between = (np.bincount(batches, residuals) ** 2).sum() / (count**2 - (sizes**2).sum())
        # Taking out a request's own mean leaves `kept` of the variance that is a client's own,
        # and only its square of the variance that a batch shares.
        kept = freedom / (count - 1)
        total = variance + (between - kept * variance) / kept**2
        margin = max(margin, stdtrit(sizes.size - 1, 0.975) * np.sqrt(max(total, 0)))
    return [float(max(values.mean() - margin, 0)), float(values.mean() + margin)]


def queue_interval(times: Sequence[int], arrival_slots: Sequence[int]) -> list[float] | None:
    """The same for an online station, with the longest time in the place of a cycle.

    Requests that wait together are served together, so a run that is no longer than its longest
    wait has no interval.
    """
    if not times:
        return None
    spans = (np.array(arrival_slots) - min(arrival_slots)) // max(times)
    if spans.max() + 1 < _FEWEST_BATCHES:
        return None
    return mean_interval(times, [0] * len(times), spans.tolist())


def _batches(cycles: Sequence[int]) -> Ints:
    """Number the batches of neighbouring cycles that have any client."""
    span = max(cycles) + 1
    count = np.clip(span // _CYCLES_A_BATCH, _FEWEST_BATCHES, _MOST_BATCHES)
    return np.unique(np.array(cycles) * count // span, return_inverse=True)[1]
