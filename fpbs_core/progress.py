"""How far a long loop has come, for another thread to show."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")
_loops: dict[object, float] = {}


def tracked(items: Sequence[_Item]) -> Iterator[_Item]:
    key = object()
    try:
        for done, item in enumerate(items):
            _loops[key] = done / len(items)
            yield item
    finally:
        _loops.pop(key, None)


def share_done() -> float | None:
    """Of the outermost loop over `tracked` items, if one is running."""
    return next(iter(_loops.copy().values()), None)
