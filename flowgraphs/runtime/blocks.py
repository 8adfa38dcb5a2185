"""The base of our Python blocks."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import repeat
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

WORK_DONE = -1
Buffers = Sequence[NDArray[Any]]

_WRITABLE = 0x200
_address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_memory_at = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)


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

    def handle_general_work(
        self, room: int, counts: list[int], inputs: list[Any], outputs: list[Any]
    ) -> int:
        """GNU Radio's C++ calls this, with a capsule for each buffer.

        The inherited method makes a class for each. Only the garbage collector can free those,
        and at 20 MS/s it would stop every thread for 20 ms, about once a second.
        """
        ins = map(_array, inputs, self.in_sig().port_types(len(inputs)), counts)
        outs = map(_array, outputs, self.out_sig().port_types(len(outputs)), repeat(room))
        return self.general_work([*ins], [*outs])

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


def _array(capsule: Any, item: np.dtype[Any], count: int) -> NDArray[Any]:
    memory = _memory_at(_address_in(capsule, None), count * item.itemsize, _WRITABLE)
    return np.frombuffer(memory, item)
