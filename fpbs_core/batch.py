"""The requests of one cycle, checked and numbered, in the form that the kernels take."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name, name_fault, quoted

Requests = Sequence[Sequence[str]]

MAX_REQUEST_ITEMS = 4096

_DIGITS = re.compile(r"([0-9]+)")


def natural_key(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts d2 before d10. Numbers compare by length and digits, so any length will do."""
    parts = _DIGITS.split(name)
    key = [(0, part) for part in parts]
    key[1::2] = [(len(digits), digits) for digits in (part.lstrip("0") for part in parts[1::2])]
    return key, name


def check_requests(requests: Requests) -> tuple[tuple[str, ...], ...]:
    """The requests as tuples without repeated items, or an InputError."""
    checked = []
    for number, request in enumerate(requests, 1):
        if isinstance(request, str) or not all(isinstance(name, str) for name in request):
            raise InputError(f"request {number} must be a list of names, such as ['d1', 'd2']")
        items = tuple(dict.fromkeys(request))
        if not 1 <= len(items) <= MAX_REQUEST_ITEMS:
            raise InputError(
                f"request {number} has {len(items):,} items: "
                f"a request needs 1 to {MAX_REQUEST_ITEMS:,}"
            )
        checked.append(items)
    if not checked:
        raise InputError("there are no requests: give at least one")
    return tuple(checked)


def clean_requests(requests: Requests) -> tuple[tuple[str, ...], ...]:
    """As `check_requests`, with each name in the form that it has on the air."""
    cleaned = check_requests([list(map(clean_name, each)) for each in check_requests(requests)])
    for name in dict.fromkeys(chain(*cleaned)):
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
