"""What a request asks for."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from fpbs_core.packets.speeds import Snrs


class Want(NamedTuple):
    """An item, or only some `parts` of the version `digest`, or `lacking` coded packets of it.

    The station sends the whole item if neither is given, or if that version is out of date.
    """

    name: str
    digest: int = 0
    parts: tuple[int, ...] = ()
    lacking: int = 0


Wants = tuple[Want, ...]


class TunerReport(NamedTuple):
    """For a rolling station: when and where a client next listens, and its age by then.

    Only a station that adapts is told `snrs_db`.
    """

    slot: int
    channel: int
    waited_slots: int = 0
    snrs_db: Snrs = ()


_whole = lru_cache(maxsize=2**16)(Want)


def whole_items(names: Iterable[str]) -> Wants:
    return tuple(map(_whole, names))
