"""A thread beside a flowgraph, whose failure ends the run with its message."""

import threading
from collections.abc import Callable
from typing import Self

from fpbs_core.errors import FpbsError

Cancelled = Callable[[], bool]


class Worker:
    """Runs `work(cancelled)` during a `with` block, at whose end its exception is raised.

    The end waits at most `patience_seconds` for the thread, which may be stuck in a driver.
    """

    def __init__(
        self, name: str, work: Callable[[Cancelled], None], patience_seconds: float = 0.5
    ) -> None:
        self.ended = threading.Event()
        self._name, self._work, self._patience_seconds = name, work, patience_seconds
        self._cancel = threading.Event()
        self._failure: BaseException | None = None

    @property
    def failed(self) -> bool:
        return self._failure is not None

    def __enter__(self) -> Self:
        threading.Thread(target=self._run, name=self._name, daemon=True).start()
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        self._cancel.set()
        self.ended.wait(self._patience_seconds)
        if kind is None:
            self.raise_failure()

    def raise_failure(self) -> None:
        error = self._failure
        if isinstance(error, FpbsError | OSError):
            raise error
        if error is not None:
            raise FpbsError(f"the {self._name} failed: {type(error).__name__}: {error}") from error

    def _run(self) -> None:
        try:
            self._work(self._cancel.is_set)
        except BaseException as error:
            self._failure = error
        finally:
            self.ended.set()
