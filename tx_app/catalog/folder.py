"""A folder as a catalogue: each regular file in it, or in a sub-folder, is an item."""

import os
import posixpath
import stat
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import unquote

from fpbs_core import InputError
from fpbs_core.inputs.names import clean_name, name_fault, quoted
from fpbs_core.station.content import TooLargeError
from fpbs_core.station.generated import MAX_ITEM_BYTES
from tx_app.catalog.watching import settled_stamp, stamp_of, warn_once

_READ_ATTEMPTS = 3
_INDEX_PAGES = ("index.html", "index.htm")

Steps = tuple[str, ...]
"""The way from the catalogue's folder to a file."""


class Folder(Mapping[str, Steps]):
    """The file of each item name, such as `a/b.gif`. It also knows a web path, such as `/a/`.

    Paths are made from listings alone, never from a request. A sub-folder is listed when a name
    leads into it, and again once it has changed, so a look-up costs little in a large site.
    """

    def __init__(self, path: Path, steps: Steps = (), prefix: str = "") -> None:
        self._path, self._steps, self._prefix = path, steps, prefix
        self._stamp: object = None
        self._listing: tuple[dict[str, str], dict[str, Folder]] = {}, {}
        if not steps:
            self._list(_refuse)

    def __getitem__(self, name: str) -> Steps:
        for candidate in _candidates(name):
            if steps := self._find(candidate):
                return steps
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        files, folders = self._current()
        yield from (self._prefix + name for name in files)
        for folder in folders.values():
            yield from folder

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _find(self, name: str) -> Steps | None:
        files, folders = self._current()
        first, slash, rest = name.partition("/")
        if slash:
            return folders[first]._find(rest) if first in folders else None
        return (*self._steps, files[name]) if name in files else None

    def _current(self) -> "tuple[dict[str, str], dict[str, Folder]]":
        """The top folder is its `Catalog`'s to watch. A fault further down only gives a warning."""
        try:
            if self._steps and ((stamp := settled_stamp(self._path)) != self._stamp or not stamp):
                self._list(lambda fault: warn_once(f"{fault}. Until then it is left out."))
                self._stamp = stamp
        except InputError as error:
            warn_once(str(error))
        return self._listing

    def _list(self, on_fault: Callable[[str], None]) -> None:
        try:
            with os.scandir(self._path) as listing:
                shown = [entry for entry in listing if not entry.name.startswith(".")]
                files = sorted(e.name for e in shown if e.is_file(follow_symlinks=False))
                folders = sorted(e.name for e in shown if e.is_dir(follow_symlinks=False))
        except OSError as error:
            raise InputError(f"cannot read the catalogue {self._path}: {error.strerror}") from None
        below = {
            name: Folder(self._path / folder, (*self._steps, folder), f"{self._prefix}{name}/")
            for name, folder in self._named(folders, warn_once).items()
        }
        self._listing = self._named(files, on_fault), below

    def _named(self, files: Sequence[str], on_fault: Callable[[str], None]) -> dict[str, str]:
        index: dict[str, str] = {}
        for file in files:
            # Names on air are UTF-8, whatever this machine's locale.
            name = clean_name(os.fsencode(file).decode(errors="surrogateescape"))
            if fault := name_fault(name and self._prefix + name):
                on_fault(f"{self._path}: the file name {file!a} {fault}. Rename the file")
            elif index.setdefault(name, file) != file:
                on_fault(
                    f"{self._path}: {index[name]!a} and {file!a} are both the item "
                    f"{quoted(self._prefix + name)}. Rename one"
                )
        return index


def _refuse(fault: str) -> None:
    raise InputError(fault)


def _candidates(name: str) -> Iterator[str]:
    """The names of the files that may answer, best first, as a static web server would choose."""
    if not name.startswith("/"):
        yield name
        return
    written, mark, query = name.partition("?")
    paths = (posixpath.normpath(path).lstrip("/") for path in (written, unquote(written)))
    for path in dict.fromkeys(map(clean_name, paths)):
        # A mirror that wget made has a file for each query.
        for ending in dict.fromkeys((mark + query, "")):
            yield path + ending
            yield from (posixpath.join(path, page) + ending for page in _INDEX_PAGES)


def read_file(folder: Path, steps: Steps) -> bytes:
    """The bytes of a regular file, all from one version of it."""
    path = folder.joinpath(*steps)
    try:
        for _ in range(_READ_ATTEMPTS):
            with os.fdopen(_open_inside(folder, steps), "rb") as file:
                before = os.fstat(file.fileno())
                if not stat.S_ISREG(before.st_mode):
                    raise InputError(f"{path} is not a regular file: replace it with one")
                if before.st_size > MAX_ITEM_BYTES:
                    raise TooLargeError(
                        f"{path} has {before.st_size:,} bytes, over the limit of "
                        f"{MAX_ITEM_BYTES // 2**20} MiB for an item: split it"
                    )
                data = file.read(before.st_size)
                if stamp_of(os.fstat(file.fileno())) == stamp_of(before):
                    return data
    except OSError as error:
        raise InputError(f"cannot read the item {path}: {error.strerror}") from None
    raise InputError(f"{path} keeps changing as it is read: write a copy, then rename it")


def _open_inside(folder: Path, steps: Steps) -> int:
    """Since it was listed, any step may have become a link, or a pipe that would block."""
    with ExitStack() as stack:
        parent = os.open(folder, os.O_DIRECTORY)
        stack.callback(os.close, parent)
        for step in steps[:-1]:
            parent = os.open(step, os.O_DIRECTORY | os.O_NOFOLLOW, dir_fd=parent)
            stack.callback(os.close, parent)
        return os.open(steps[-1], os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=parent)
