"""A thread beside a flowgraph, whose failure ends the run with its message."""

import threading
from collections.abc import Callable
from typing import Self

from fpbs_core.errors import FpbsError

Cancelled = Callable[[], bool]

_JOIN_SECONDS = 0.5


class Worker:
    """Runs `work(cancelled)` during a `with` block, at whose end its exception is raised."""

    def __init__(self, name: str, work: Callable[[Cancelled], None]) -> None:
        self._name, self._work = name, work
        self._cancel = threading.Event()
        self._failure: BaseException | None = None
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    @property
    def failed(self) -> bool:
        return self._failure is not None

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        self._cancel.set()
        self._thread.join(_JOIN_SECONDS)
        error = self._failure
        if error is None or kind is not None:
            return
        if isinstance(error, FpbsError | OSError):
            raise error
        raise FpbsError(f"the {self._name} failed: {type(error).__name__}: {error}") from error

    def _run(self) -> None:
        try:
            self._work(self._cancel.is_set)
        except BaseException as error:
            self._failure = error
