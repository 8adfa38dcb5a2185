"""A folder as a catalogue: each regular file directly in it is an item."""

import os
import stat
from pathlib import Path

from fpbs_core import InputError
from fpbs_core.inputs.names import clean_name, name_fault, quoted
from fpbs_core.station.content import TooLargeError

MAX_ITEM_BYTES = 16 * 2**20
_READ_ATTEMPTS = 3


def stamp_of(status: os.stat_result) -> tuple[int, ...]:
    """Changes when a file does. The change time shows even a write that restores the date."""
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def list_files(folder: Path) -> dict[str, str]:
    """The file of each item name. Paths are made from this list alone, never from a request."""
    try:
        with os.scandir(folder) as entries:
            files = sorted(entry.name for entry in entries if entry.is_file(follow_symlinks=False))
    except OSError as error:
        raise InputError(f"cannot read the catalogue {folder}: {error.strerror}") from None
    index: dict[str, str] = {}
    for file in files:
        if file.startswith("."):
            continue
        # Names on air are UTF-8, whatever this machine's locale.
        name = clean_name(os.fsencode(file).decode(errors="surrogateescape"))
        if fault := name_fault(name):
            raise InputError(f"{folder}: the file name {file!a} {fault}. Rename the file")
        if index.setdefault(name, file) != file:
            raise InputError(
                f"{folder}: {index[name]!a} and {file!a} are both the item {quoted(name)}. "
                "Rename one"
            )
    return index


def read_file(path: Path) -> bytes:
    """The bytes of a regular file, all from one version of it."""
    try:
        for _ in range(_READ_ATTEMPTS):
            # Since it was listed, the file may have become a link, or a pipe that would block.
            with os.fdopen(os.open(path, os.O_NOFOLLOW | os.O_NONBLOCK), "rb") as file:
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
