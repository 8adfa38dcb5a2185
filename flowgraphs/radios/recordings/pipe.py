"""Standard input and named pipes, whose bytes come once and in their own time."""

import fcntl
import os
import select
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from flowgraphs.radios.recordings.dataset import Dataset, ReadAt
from fpbs_core.errors import InputError

STANDARD_INPUT = Path("/dev/stdin")
# Enough to hold any header, and to judge the level and the station's rate.
_HEAD_BYTES = 2**21
_PIECE_BYTES = 2**20
# A reader comes back this often from a silent pipe, to see whether the run is over.
_WAIT_SECONDS = 0.1

# A recording is described more than once before it is replayed, and each must see the same head.
_open_pipes: dict[tuple[int, int], "Pipe"] = {}


def open_pipe(path: Path, wait_seconds: float) -> "Pipe":
    """The one reader of this pipe, which stays open until it is closed."""
    if path == STANDARD_INPUT and (sys.__stdin__ is None or os.isatty(0)):
        raise InputError("nothing is piped to standard input: put a command and | before this one")
    status = os.fstat(0) if path == STANDARD_INPUT else path.stat()
    identity = status.st_dev, status.st_ino
    if identity not in _open_pipes:
        _open_pipes[identity] = Pipe(path, identity, wait_seconds)
    return _open_pipes[identity]


class Pipe(Dataset):
    """Holds its head, for whoever peeks. A read past the head drops the bytes before it.

    It waits `wait_seconds` for the first byte, and as long again for the rest of the head.
    """

    def __init__(self, path: Path, identity: tuple[int, int], wait_seconds: float) -> None:
        # A plain open would wait for a writer, beyond any timeout.
        flags = os.O_RDONLY | os.O_NONBLOCK
        self._descriptor = os.dup(0) if path == STANDARD_INPUT else os.open(path, flags)
        with suppress(OSError, AttributeError):  # only Linux can enlarge a pipe
            fcntl.fcntl(self._descriptor, fcntl.F_SETPIPE_SZ, _PIECE_BYTES)
        self._identity = identity
        self._poll = select.poll()
        self._poll.register(self._descriptor, select.POLLIN)
        self._held, self._held_from = bytearray(), 0
        self._ended = False
        self._take(wait_seconds)
        deadline = time.monotonic() + wait_seconds
        while 0 < len(self._held) < _HEAD_BYTES and self._take(deadline - time.monotonic()):
            pass
        super().__init__(path, None, min(len(self._held), _HEAD_BYTES))

    def __str__(self) -> str:
        return "standard input" if self.path == STANDARD_INPUT else str(self.path)

    @property
    def may_grow(self) -> bool:
        return not self._ended

    @contextmanager
    def opened(self) -> Iterator[ReadAt]:
        yield self._read_at

    def close(self) -> None:
        if _open_pipes.get(self._identity) is self:
            del _open_pipes[self._identity]
            self._ended = True
            os.close(self._descriptor)

    def _take(self, wait_seconds: float) -> bool:
        """Hold what has come, and return whether anything has."""
        if self._ended or wait_seconds < 0 or not self._poll.poll(min(wait_seconds, 1e6) * 1000):
            return False
        with suppress(BlockingIOError):
            piece = os.read(self._descriptor, _PIECE_BYTES)
            self._held += piece
            self._ended = not piece
        return not self._ended

    def _read_at(self, offset: int, buffer: Any) -> int:
        end, deadline = offset + len(buffer), time.monotonic() + _WAIT_SECONDS
        while end > self.reach:
            dropped = min(offset - self._held_from, len(self._held))
            del self._held[:dropped]
            self._held_from += dropped
            if self._held_from + len(self._held) >= end:
                break
            if not self._take(deadline - time.monotonic()):
                break
        piece = self._held[offset - self._held_from : end - self._held_from]
        memoryview(buffer)[: len(piece)] = piece
        return len(piece)
