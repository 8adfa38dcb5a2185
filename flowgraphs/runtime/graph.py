"""A top block that always ends, and says why."""

import threading
from collections.abc import Callable
from typing import Any

from gnuradio import gr

from flowgraphs.runtime.blocks import GuardedBlock
from flowgraphs.runtime.native_log import watch_native_log
from fpbs_core.errors import FpbsError, RadioError

_POLL_SECONDS = 0.05
_STOP_SECONDS = 1.5
# After so many polls every block has its buffers, even if a driver is still starting.
_START_POLLS = 20


class Flowgraph(gr.top_block):
    """A GNU Radio top block whose `run_to_end` raises what any of its threads raised."""

    def __init__(self, name: str = "fpbs") -> None:
        super().__init__(name)
        self.interrupted = False
        # A Python block that is collected while the graph holds it crashes the process.
        self._blocks: list[Any] = []
        self._failures: list[BaseException] = []
        self._ended = threading.Event()
        self._started = self._stopping = False

    def connect(self, *points: Any) -> None:
        """Connect blocks, or (block, port) pairs, in a chain."""
        for point in points:
            self._adopt(point[0] if isinstance(point, tuple) else point)
        super().connect(*points)

    def _adopt(self, block: Any) -> None:
        self._blocks.append(block)
        if isinstance(block, GuardedBlock):
            block.on_failure = self._fail
        elif isinstance(block, gr.hier_block2):
            for part in vars(block).values():
                if isinstance(part, GuardedBlock | gr.hier_block2):
                    self._adopt(part)

    def _fail(self, error: BaseException) -> None:
        self._failures.append(error)
        self._ended.set()

    def run_to_end(self, until: Callable[[], bool] | None = None) -> None:
        """Run until the samples end, `until()` is true, a block fails or the user interrupts.

        `until` is called on this thread some twenty times a second. Ctrl-C sets `interrupted`
        and returns, so that the caller can still save its results.
        """
        with watch_native_log(lambda message: self._fail(RadioError(message))):
            runner = threading.Thread(target=self._start_and_wait, name="graph", daemon=True)
            runner.start()
            polls = 0
            try:
                while not self._ended.wait(_POLL_SECONDS):
                    polls += 1
                    if until and (self._started or polls > _START_POLLS) and until():
                        break
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                self._ask_to_stop()
                if self._started or not self._failures:
                    runner.join(_STOP_SECONDS)
        if self._failures:
            error = self._failures[0]
            if isinstance(error, FpbsError | OSError):
                raise error
            raise RadioError(f"the flowgraph failed: {type(error).__name__}: {error}") from error

    def _ask_to_stop(self) -> None:
        self._stopping = True
        for block in self._blocks:
            if isinstance(block, GuardedBlock):
                block.stopping = True
        # `stop` waits for a lock that `start` holds.
        if self._started:
            self.stop()

    def _start_and_wait(self) -> None:
        """On a thread of its own, since `start` never returns if a block's own start throws."""
        try:
            self.start()
        except Exception as error:
            self._fail(error)
            return
        self._started = True
        if self._stopping:
            self.stop()
        # top_block.wait() would start yet another thread, and poll it ten times a second.
        gr.top_block_wait_unlocked(self._impl)
        self._ended.set()
