"""The bytes that hold a recording's samples, which SigMF calls its dataset."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

# Fills a buffer from an offset as far as it can, and returns the number of bytes.
ReadAt = Callable[[int, Any], int]


class Dataset:
    """A file of `size` bytes, or None for a stream. The first `reach` can be read in any order."""

    def __init__(self, path: Path, size: int | None, reach: int) -> None:
        self.path = path
        self.size = size
        self.reach = reach

    def __str__(self) -> str:
        return str(self.path)

    @property
    def may_grow(self) -> bool:
        """Whether a read that came up short is worth trying again."""
        return False

    @contextmanager
    def opened(self) -> Iterator[ReadAt]:
        with self.path.open("rb") as file:
            yield partial(read_at, file)

    def peek(self, offset: int, count: int) -> bytes:
        """Up to `count` bytes from within `reach`. They can still be read afterwards."""
        if (count := min(count, self.reach - offset)) <= 0:
            return b""
        buffer = np.empty(count, np.uint8)
        with self.opened() as read:
            return buffer[: read(offset, buffer)].tobytes()

    def close(self) -> None:
        """Call this when nobody will read any more."""

    @contextmanager
    def closed_on_failure(self) -> Iterator[None]:
        """A pipe that was left open would hold up its writer for ever."""
        try:
            yield
        except BaseException:
            self.close()
            raise


def read_at(file: Any, offset: int, buffer: Any) -> int:
    if file.tell() != offset:
        file.seek(offset)
    return file.readinto(buffer)
