"""Catalogues: the content that the station broadcasts under each item's name."""

import difflib
import os
import time
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Generic, Protocol, TypeVar

from fpbs_core import InputError
from fpbs_core.inputs.names import clean_name, quoted
from tx_app.catalog.csv_file import read_csv_items
from tx_app.catalog.folder import list_files, read_file, stamp_of

# File times are coarse: a write this soon after the last may leave the same stamp.
_STAMP_TICK_NS = 20_000_000
# A near match costs time for each name, and anyone on the uplink can ask for one.
_MAX_NAMES_TO_MATCH = 20_000

_Entry = TypeVar("_Entry")


class Catalog(Protocol):
    """Items by name. Both methods answer from the files as they are now."""

    def read(self, name: str) -> bytes:
        """An item's payload. Raises InputError if it is unknown, too large or unreadable."""

    def names(self) -> Collection[str]:
        """Every item's name. Testing for one with `in` takes constant time."""


def open_catalog(path: str | os.PathLike[str], *, encoding: str | None = None) -> Catalog:
    """Open a folder, which has a file for each item, or a CSV file, which has a row for each."""
    path = Path(path)
    catalog: Catalog
    if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
        catalog = _Watched(path, list_files, lambda file: read_file(path / file))
    elif os.path.isfile(path):  # noqa: PTH113
        catalog = _Watched(path, lambda file: read_csv_items(file, encoding), bytes)
    else:
        raise InputError(f"the catalogue {path} is not a folder or a file: check the path")
    if not catalog.names():
        raise InputError(f"the catalogue {path} has no items: add a file or a row for each")
    return catalog


class _Watched(Generic[_Entry]):
    """A catalogue whose index of names is loaded again whenever its file or folder changes."""

    def __init__(
        self,
        path: Path,
        load: Callable[[Path], Mapping[str, _Entry]],
        fetch: Callable[[_Entry], bytes],
    ) -> None:
        self._path = path
        self._load = load
        self._fetch = fetch
        self._cached: tuple[object, Mapping[str, _Entry]] = None, {}

    def read(self, name: str) -> bytes:
        index, name = self._index(), clean_name(name)
        if name not in index:
            raise InputError(
                f"the catalogue {self._path} has no item {quoted(name)}: {_advice(name, index)}"
            )
        return self._fetch(index[name])

    def names(self) -> Collection[str]:
        return self._index().keys()

    def _index(self) -> Mapping[str, _Entry]:
        try:
            status = self._path.stat()
        except OSError as error:
            raise InputError(f"cannot read the catalogue {self._path}: {error.strerror}") from None
        stamp, index = self._cached
        if stamp != stamp_of(status):
            settled = abs(time.time_ns() - status.st_ctime_ns) > _STAMP_TICK_NS
            index = self._load(self._path)
            self._cached = stamp_of(status) if settled else None, index
        return index


def _advice(name: str, names: Collection[str]) -> str:
    if 0 < len(name) <= 255 and len(names) <= _MAX_NAMES_TO_MATCH:
        folded = {known.casefold(): known for known in names}
        wanted = name.casefold()
        near = [known for known in folded if wanted in (known, known.rpartition(".")[0])]
        if near := near or difflib.get_close_matches(wanted, folded):
            return f"did you mean {' or '.join(quoted(folded[known]) for known in near[:3])}?"
    return f"use one of its names, such as {quoted(next(iter(names)))}" if names else "it is empty"
