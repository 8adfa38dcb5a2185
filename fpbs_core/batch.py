"""The requests of one cycle, checked and numbered, in the form that the kernels take."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain, count, repeat
from typing import NamedTuple

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.collector import collector_paused
from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name, name_fault, quoted

Requests = Sequence[Sequence[str]]

MAX_REQUEST_ITEMS = 4096

_MANY_REQUESTS = 10_000
_DIGITS = re.compile(r"([0-9]+)")


@lru_cache(maxsize=2**12)
def natural_key(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts d2 before d10. Numbers compare by length and digits, so any length will do."""
    parts = _DIGITS.split(name)
    key = [(0, part) for part in parts]
    key[1::2] = [(len(digits), digits) for digits in (part.lstrip("0") for part in parts[1::2])]
    return key, name


class NumberedRequests(NamedTuple):
    """Request q wants `items[first[q]:first[q + 1]]`, as positions in `names`, in natural order."""

    names: tuple[str, ...]
    first: Ints
    items: Ints


class CheckedRequests(tuple[tuple[str, ...], ...]):
    """Requests that passed `check_requests`. A large trace is checked and numbered only once."""

    @cached_property
    def numbered(self) -> NumberedRequests:
        met: dict[str, int] = defaultdict(count().__next__)
        first = np.concatenate([[0], np.fromiter(map(len, self), np.int64, len(self)).cumsum()])
        items = np.fromiter(map(met.__getitem__, chain.from_iterable(self)), np.int64, first[-1])
        names = tuple(sorted(met, key=natural_key))
        return NumberedRequests(names, first, np.argsort([met[name] for name in names])[items])

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return CheckedRequests, (tuple(self),)


def check_requests(requests: Requests) -> CheckedRequests:
    """The requests as tuples without repeated items, or an InputError."""
    if isinstance(requests, CheckedRequests):
        return requests
    listed = list(requests)
    if not listed:
        raise InputError("there are no requests: give at least one")
    many = len(listed) >= _MANY_REQUESTS and _check_many(listed)
    return many or CheckedRequests(map(_check_request, count(1), listed))


@collector_paused()
def _check_many(requests: Requests) -> CheckedRequests | None:
    """The common case, told from their numbers: lists of names, with no fault and no repeat."""
    if not {*map(type, requests)} <= {list, tuple}:
        return None
    checked = CheckedRequests(map(tuple, requests))
    try:
        _, first, items = checked.numbered
    except TypeError:
        return None
    sizes = np.diff(first)
    if sizes.min() < 1 or sizes.max() > MAX_REQUEST_ITEMS:
        return None
    repeats = np.diff(sorted_within(first, items)) == 0
    repeats[first[1:-1] - 1] = False
    return None if repeats.any() else checked


def _check_request(number: int, request: Sequence[str]) -> tuple[str, ...]:
    if isinstance(request, str) or not all(map(isinstance, request, repeat(str))):
        raise InputError(f"request {number} must be a list of names, such as ['d1', 'd2']")
    items = tuple(dict.fromkeys(request))
    if not 1 <= len(items) <= MAX_REQUEST_ITEMS:
        raise InputError(
            f"request {number} has {len(items):,} items: a request needs 1 to {MAX_REQUEST_ITEMS:,}"
        )
    return items


def sorted_within(first: Ints, items: Ints) -> Ints:
    """`items`, with each run `items[first[q]:first[q + 1]]` in rising order."""
    bits = int(items.max()).bit_length()
    keys = np.repeat(np.arange(len(first) - 1) << bits, np.diff(first))
    keys |= items
    # The keys are nearly in order already, which this kind of sort gains from.
    keys.sort(kind="stable")
    keys &= 2**bits - 1
    return keys


def clean_requests(requests: Requests) -> tuple[tuple[str, ...], ...]:
    """As `check_requests`, with each name in the form that it has on the air."""
    cleaned = CheckedRequests(check_requests(requests))
    names = {name: clean_name(name) for name in dict.fromkeys(chain.from_iterable(cleaned))}
    if any(name != clean for name, clean in names.items()):
        cleaned = check_requests([[names[name] for name in each] for each in cleaned])
    for name in names.values():
        if fault := name_fault(name):
            raise InputError(f"the item name {quoted(name)} {fault}: rename the item")
    return cleaned


@dataclass(frozen=True, eq=False)
class Batch:
    """Items are numbered from 0 in natural order, and equal requests are merged into a group.

    Group g wants `items[first[g]:first[g + 1]]` and stands for `weights[g]` requests. Groups are
    in order of first arrival, and `group_of` gives each request's group.
    """

    names: tuple[str, ...]
    first: Ints
    items: Ints
    weights: Ints
    group_of: Ints

    @classmethod
    def of(cls, requests: Requests) -> "Batch":
        """Number checked requests."""
        if len(requests) >= _MANY_REQUESTS:
            return cls.of_many(check_requests(requests).numbered)
        names = tuple(sorted(set(chain.from_iterable(requests)), key=natural_key))
        number = {name: item for item, name in enumerate(names)}
        groups: dict[tuple[int, ...], int] = {}
        group_of = np.array(
            [
                groups.setdefault(tuple(sorted(map(number.__getitem__, request))), len(groups))
                for request in requests
            ],
            np.int64,
        )
        first = np.cumsum([0, *map(len, groups)], dtype=np.int64)
        items = np.fromiter(chain.from_iterable(groups), np.int64, first[-1])
        return cls(names, first, items, np.bincount(group_of), group_of)

    @classmethod
    def of_many(cls, requests: NumberedRequests) -> "Batch":
        """The same as `of`, on arrays."""
        items, sizes = sorted_within(requests.first, requests.items), np.diff(requests.first)
        # Equal requests are equal bytes, which hash much faster than tuples do.
        packed, ends = items.astype(np.int32).tobytes(), (4 * requests.first).tolist()
        groups: dict[bytes, int] = defaultdict(count().__next__)
        runs = map(packed.__getitem__, map(slice, ends, ends[1:]))
        group_of = np.fromiter(map(groups.__getitem__, runs), np.int64, len(sizes))
        is_new = np.diff(np.maximum.accumulate(group_of), prepend=-1) > 0
        first = np.concatenate([[0], sizes[is_new].cumsum()])
        kept = items[np.repeat(is_new, sizes)]
        return cls(requests.names, first, kept, np.bincount(group_of), group_of)

    @cached_property
    def sizes(self) -> Ints:
        """The number of items in each group."""
        return np.diff(self.first)

    @cached_property
    def owners(self) -> Ints:
        """The group that each entry of `items` belongs to."""
        return np.repeat(np.arange(len(self.weights), dtype=np.int64), self.sizes)

    @cached_property
    def frequencies(self) -> Ints:
        """How many requests want each item."""
        return np.bincount(self.items, self.weights[self.owners]).astype(np.int64)

    @cached_property
    def by_popularity(self) -> Ints:
        """The items, most requested first."""
        return np.argsort(-self.frequencies, kind="stable")

    @cached_property
    def wanted_by(self) -> tuple[Ints, Ints]:
        """(first, groups): item i is wanted by `groups[first[i]:first[i + 1]]`."""
        first = np.concatenate([[0], np.cumsum(np.bincount(self.items))])
        return first, self.owners[np.argsort(self.items, kind="stable")]
