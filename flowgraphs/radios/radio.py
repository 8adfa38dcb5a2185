"""The one interface of every radio."""

from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Self

from gnuradio import gr

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.reception import Listener
from flowgraphs.radios.recorder import Recorder
from flowgraphs.radios.sample_loss import OVERFLOWS, SampleLoss
from flowgraphs.radios.settings import End
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.runtime.worker import Worker

BUFFER_SAMPLES = 2**18
_STOP_SECONDS = 5.0
_TOO_SLOW = "Close other programs, or lower `sample_rate`; fpbs doctor --sample-rate tests a rate."
_ADVICE = {
    ("underruns", "tx"): "Underruns: {count:,}, each a gap in the signal. " + _TOO_SLOW,
    ("overflows", "rx"): f"{OVERFLOWS}. {_TOO_SLOW}",
    ("clipped_samples", "rx"): "Samples at full scale: {count:,}. Lower `gain`, or attenuate.",
    ("bad_messages", "rx"): "Messages that were not cf32 samples: {count:,}. Check the sender.",
}


@dataclass
class Counts:
    """Events so far. An underrun starves a transmitter; an overflow loses received samples."""

    underruns: int = 0
    overflows: int = 0
    clipped_samples: int = 0
    bad_messages: int = 0


class Radio:
    """A sink or a source of complex samples, at `capture.sample_rate`.

    Connect `block`, `run` the flowgraph, and close the radio afterwards. A `live`
    radio keeps its own time, so it must be fed or read without pause. `actual` holds what was
    really set, and `notes` holds what the user should be told before the run.

    A source declares its `losses`, in order, before it puts out the samples that follow each.
    Whoever keeps the time takes them out again.
    """

    live = False
    is_hosted = False
    held_seconds = 0.0
    # The length of a recording, where that is known before it is read.
    seconds = 0.0

    def __init__(self, name: str, capture: CaptureFormat, end: End) -> None:
        self.name = name
        self.capture = capture
        self.end = end
        self.carrier_hz: float | None = None
        self.counts = Counts()
        # The names in `counts` of events that can pass unseen.
        self.unseen: set[str] = set()
        self.losses: deque[SampleLoss] = deque()
        self.actual: dict[str, Any] = {}
        self.notes: list[str] = []
        self.failure: str | None = None
        self.chain: list[Any] = []
        self.block: Any = None
        self.recorder: Recorder | None = None
        self.cleanup = ExitStack()

    def assemble(self, recorder: Recorder | None) -> None:
        """Make `block` from `chain`, which lists the blocks in the order that samples pass."""
        self.recorder = recorder
        self.block = _Chain(self.chain, self.end, recorder.block if recorder else None)
        if recorder:
            self.cleanup.callback(recorder.close)
        self.wire()

    def wire(self) -> None:
        """Make any connections inside `block` besides the chain."""

    def declare(self, loss: SampleLoss) -> None:
        """Count an overflow of a live source."""
        self.counts.overflows += 1
        self.losses.append(loss)
        if self.recorder:
            self.recorder.losses.append(loss)

    def taken_seconds(self) -> float:
        """How much of the signal a live sink has taken. It may yet hold `held_seconds` of that."""
        raise NotImplementedError

    def poll(self) -> bool:
        """True once the radio has stalled or gone. `failure` then says so, and the run must end."""
        return self.failure is not None

    def run(self, graph: Flowgraph, until: Callable[[], bool]) -> None:
        """As `graph.run_to_end`, but a radio that is lost sets `failure` rather than raises."""

        def is_over() -> bool:
            over = self.poll() or until()
            if over and self.recorder and self.end == "rx":
                self.recorder.catch_up(self.chain[-1].nitems_written(0))
            return over

        graph.run_to_end(is_over)

    def worker(self, chain: Any) -> Worker:
        """A worker that runs this radio with a transmit or a receive chain."""
        graph = Flowgraph(self.end)
        graph.connect(*((chain, self.block) if self.end == "tx" else (self.block, chain)))
        return Worker("flowgraph", partial(self.run, graph), _STOP_SECONDS)

    def demodulator(self, listener: Listener) -> DemodulatorBlock:
        """The block that demodulates this source's samples for `listener`."""
        return DemodulatorBlock(
            self.capture.profile, self.watch(listener), self.capture, self.carrier_hz
        )

    def count(self, name: str) -> int | None:
        """One of `counts`. None where a 0 would mean only that the driver does not tell."""
        return getattr(self.counts, name) or (None if name in self.unseen else 0)

    def count_text(self, name: str) -> str:
        count = self.count(name)
        return f"{'unknown' if count is None else f'{count:,}'} {name}"

    def advice(self) -> list[str]:
        """What the user should be told after the run."""
        return [
            advice.format(count=count)
            for name, count in asdict(self.counts).items()
            if count and (advice := _ADVICE.get((name, self.end)))
        ]

    def caveats(self, first_sample: int = 0) -> list[str]:
        """Reasons to doubt a time that is measured from `first_sample`, besides the `losses`."""
        return []

    def watch(self, listener: Listener) -> Listener:
        """The listener to give to the receiver, so that a recording gets its slots marked."""
        return self.recorder.marking(listener) if self.recorder else listener

    def report(self) -> dict[str, Any]:
        """The counts and the real settings, fit for JSON."""
        counts = {name: self.count(name) for name in asdict(self.counts)}
        return {"name": self.name, **self.actual, **counts, "failure": self.failure}

    def close(self) -> None:
        """Send what is still queued, complete any recording, and free the device or address."""
        self.cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Chain(gr.hier_block2):
    """Blocks in a row, with one complex port. `tap` gets a copy of what passes that port."""

    def __init__(self, chain: list[Any], end: End, tap: Any) -> None:
        port, none = gr.io_signature(1, 1, gr.sizeof_gr_complex), gr.io_signature(0, 0, 0)
        super().__init__(f"radio_{end}", *((port, none) if end == "tx" else (none, port)))
        # A Flowgraph finds the blocks whose failures it must hear of among the attributes.
        for position, part in enumerate([*chain, tap]):
            setattr(self, f"_part_{position}", part)
        for upstream, downstream in pairwise([self, *chain] if end == "tx" else [*chain, self]):
            self.connect(upstream, downstream)
            if upstream is not self:
                upstream.set_min_output_buffer(0, BUFFER_SAMPLES)
        if tap is not None:
            self.connect(self if end == "tx" else chain[-1], tap)
