"""What a catalogue needs in order to be read again whenever it changes."""

import logging
import os
import time
from functools import lru_cache
from pathlib import Path

from fpbs_core import InputError

# File times are coarse: a write this soon after the last may leave the same stamp.
_STAMP_TICK_NS = 20_000_000


def stamp_of(status: os.stat_result) -> tuple[int, ...]:
    """Changes when a file does. The change time shows even a write that restores the date."""
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def settled_stamp(path: Path) -> object:
    """The stamp of a file or a folder, or None if it changed too lately for one to be trusted."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(f"cannot read the catalogue {path}: {error.strerror}") from None
    return stamp_of(status) if abs(time.time_ns() - status.st_ctime_ns) > _STAMP_TICK_NS else None


@lru_cache(maxsize=1024)
def warn_once(message: str) -> None:
    """Warn of a thing only at the first reading that finds it."""
    logging.getLogger(__name__).warning(message)
