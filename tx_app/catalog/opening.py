"""A catalogue, which answers from its folder, file or mapping as that is now."""

import difflib
import os
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from fpbs_core import InputError
from fpbs_core.inputs.names import clean_name, quoted
from tx_app.catalog.csv_file import read_csv_items
from tx_app.catalog.folder import Folder, read_file
from tx_app.catalog.watching import settled_stamp

# A near match costs time for each name, and anyone on the uplink can ask for one.
_MAX_NAMES_TO_MATCH = 20_000
_MAX_KEPT_BYTES = 2**26


class Catalog:
    """Items by name. `load` makes the index again whenever the `stamp` changes, or is None.

    Once `on_fault` is set, a catalogue that has gone or is damaged is reported there, and the
    last good content stands in for it.
    """

    def __init__(
        self,
        title: str,
        stamp: Callable[[], object],
        load: Callable[[], Mapping[str, Any]],
        fetch: Callable[[Any], bytes],
    ) -> None:
        self.title = title
        self.on_fault: Callable[[str], None] | None = None
        self._stamp, self._load, self._fetch = stamp, load, fetch
        self._cached: tuple[object, Mapping[str, Any]] = None, {}
        self._fault = ""
        self._kept: dict[str, bytes] = {}
        self._kept_bytes = 0

    def read(self, name: str) -> bytes:
        """An item's payload. Raises InputError if it is unknown, too large or unreadable."""
        index, name = self._index(), clean_name(name)
        if self._fault and name in self._kept:
            return self._kept[name]
        if name not in index:
            raise InputError(f"{self.title} has no item {quoted(name)}: {_advice(name, index)}")
        data = self._fetch(index[name])
        if self.on_fault:
            self._kept_bytes -= len(self._kept.pop(name, b""))
            if self._kept_bytes + len(data) <= _MAX_KEPT_BYTES:
                self._kept[name] = data
                self._kept_bytes += len(data)
        return data

    def names(self) -> Collection[str]:
        """Every item's name. Testing for one with `in` does not list them all."""
        return self._index().keys()

    def _index(self) -> Mapping[str, Any]:
        try:
            stamp = self._stamp()
            if stamp is None or stamp != self._cached[0]:
                self._cached = stamp, self._load()
            self._fault = ""
        except InputError as error:
            if self.on_fault is None:
                raise
            if self._fault != str(error):
                self._fault = str(error)
                self.on_fault(self._fault)
        return self._cached[1]


def open_catalog(
    source: str | os.PathLike[str] | Mapping[str, bytes], *, encoding: str | None = None
) -> Catalog:
    """A folder has a file for each item, a CSV file has a row, and a mapping has an entry."""
    if isinstance(source, Mapping):
        stamp, load = partial(tuple, source), partial(_keys_of, source)
        catalog = Catalog("the catalogue", stamp, load, partial(_value_in, source))
    else:
        path = Path(source)
        watched = partial(Catalog, f"the catalogue {path}", partial(settled_stamp, path))
        if os.path.isdir(path):  # noqa: PTH112 - unlike Path.is_dir, it never raises
            catalog = watched(partial(Folder, path), partial(read_file, path))
        elif os.path.isfile(path):  # noqa: PTH113
            catalog = watched(partial(read_csv_items, path, encoding), bytes)
        else:
            raise InputError(f"the catalogue {path} is not a folder or a file: check the path")
    if not any(True for _ in catalog.names()):
        raise InputError(f"{catalog.title} has no items: add a file or a row for each")
    return catalog


def _keys_of(items: Mapping[str, bytes]) -> dict[str, str]:
    for key in (keys := list(items)):
        if not isinstance(key, str):
            raise InputError(f"the `catalog` has the key {key!r:.40}: name each item with text")
        _value_in(items, key)
    return {clean_name(key): key for key in keys}


def _value_in(items: Mapping[str, bytes], key: str) -> bytes:
    if not isinstance(value := items.get(key), bytes | bytearray | memoryview):
        raise InputError(
            f"the `catalog` has {value!r:.40} for {quoted(key)}: give bytes, as from text.encode()"
        )
    return bytes(value)


def _advice(name: str, names: Collection[str]) -> str:
    if 0 < len(name) <= 255 and len(names) <= _MAX_NAMES_TO_MATCH:
        folded = {known.casefold(): known for known in names}
        wanted = name.casefold()
        near = [known for known in folded if wanted in (known, known.rpartition(".")[0])]
        if near := near or difflib.get_close_matches(wanted, folded):
            return f"did you mean {' or '.join(quoted(folded[known]) for known in near[:3])}?"
    return f"use one of its names, such as {quoted(next(iter(names)))}" if names else "it is empty"
