"""The base of our Python blocks."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gnuradio import gr
from numpy.typing import NDArray

WORK_DONE = -1
Buffers = Sequence[NDArray[Any]]


class GuardedBlock(gr.basic_block):
    """A general block whose exception ends the whole run. Subclasses implement `process`.

    GNU Radio only logs an exception and ends that one thread, which leaves the other blocks
    waiting for ever. A `Flowgraph` sets `on_failure` to hear of it, and sets `stopping` to ask a
    block that waits on the outside world to return.
    """

    def __init__(
        self, name: str, in_sig: Sequence[Any] | None, out_sig: Sequence[Any] | None
    ) -> None:
        super().__init__(name, in_sig, out_sig)
        self.on_failure: Callable[[BaseException], None] | None = None
        self.stopping = False

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        """Do as `general_work` does: consume input, and return the count made or WORK_DONE."""
        raise NotImplementedError

    def general_work(self, inputs: Buffers, outputs: Buffers) -> int:
        with self.guard():
            return self.process(inputs, outputs)
        return WORK_DONE

    def input_ends_after(self, upstream: Any, count: int) -> bool:
        """Whether the block `upstream` has finished, with just `count` of its items unconsumed."""
        return (
            upstream.detail().done() and upstream.nitems_written(0) == self.nitems_read(0) + count
        )

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Pass an exception on this block's thread to the flowgraph."""
        try:
            yield
        except BaseException as error:
            if self.on_failure is None:
                raise
            self.on_failure(error)
