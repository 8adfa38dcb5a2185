"""Stage I on arrays."""

from typing import NamedTuple

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.batch import NumberedRequests, sorted_within
from fpbs_core.schedulers.fpbs.sorting import FREQUENCY_FIRST, check_rule


class SortedArrays(NamedTuple):
    """The paper's Table II. Items are numbered by falling frequency, as are `names`.

    Request q wants `items[first[q]:first[q + 1]]`, whose frequencies add up to `totals[q]`.
    """

    names: list[str]
    frequency: Ints
    first: Ints
    items: Ints
    totals: Ints

    def in_order(self, rule: str) -> Ints:
        """The requests' positions in the order of `rule`. Ties go to the earlier arrival."""
        check_rule(rule)
        sizes = np.diff(self.first)
        keys = -sizes, -self.totals / sizes
        return np.lexsort(keys if rule == FREQUENCY_FIRST else keys[::-1])


def sort_arrays(requests: NumberedRequests) -> SortedArrays:
    """Sort each request's items by falling frequency, then by the natural order of their names."""
    counts = np.bincount(requests.items)
    ranked = np.argsort(-counts, kind="stable")
    items = sorted_within(requests.first, np.argsort(ranked)[requests.items])
    frequency = counts[ranked]
    totals = np.add.reduceat(frequency[items], requests.first[:-1])
    names = [requests.names[item] for item in ranked.tolist()]
    return SortedArrays(names, frequency, requests.first, items, totals)
