"""Stage I (Algorithm 1): access frequencies, and each request sorted by them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain

from fpbs_core.batch import Requests, natural_key
from fpbs_core.errors import InputError

FREQUENCY_FIRST = "frequency-first"
REQUEST_NUMBER_FIRST = "request-number-first"


@dataclass(frozen=True)
class SortedRequests:
    """The paper's Table II: `requests` in order of arrival, most wanted item first."""

    requests: tuple[tuple[str, ...], ...]
    frequency: Mapping[str, int]

    def average_frequency(self, request: int) -> float:
        """f_q of the request at this position."""
        items = self.requests[request]
        return sum(map(self.frequency.__getitem__, items)) / len(items)

    def in_order(self, rule: str) -> list[int]:
        """The requests' positions in the order of `rule`. Ties go to the earlier arrival."""
        check_rule(rule)
        positions = range(len(self.requests))
        frequencies = [self.average_frequency(request) for request in positions]
        sizes = [len(items) for items in self.requests]
        if rule == FREQUENCY_FIRST:
            return sorted(positions, key=lambda q: (-frequencies[q], -sizes[q]))
        return sorted(positions, key=lambda q: (-sizes[q], -frequencies[q]))


def check_rule(rule: str) -> None:
    if rule not in (FREQUENCY_FIRST, REQUEST_NUMBER_FIRST):
        raise InputError(
            f"there is no rule {rule!r}: use {FREQUENCY_FIRST} or {REQUEST_NUMBER_FIRST}"
        )


def sort_requests(requests: Requests) -> SortedRequests:
    """Sort each request's items by falling frequency, then by the natural order of their names."""
    frequency = Counter(chain.from_iterable(requests))
    ranked = sorted(frequency, key=lambda item: (-frequency[item], natural_key(item)))
    rank = {item: position for position, item in enumerate(ranked)}
    return SortedRequests(
        tuple(tuple(sorted(request, key=rank.__getitem__)) for request in requests), frequency
    )
