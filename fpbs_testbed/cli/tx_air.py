"""The transmitter's flowgraph, as `fpbs tx` and `fpbs modulator` run it."""

import gc
from collections.abc import Callable
from typing import Any

from flowgraphs.blocks.modulator import Modulator
from flowgraphs.blocks.slot_source import SlotSource
from flowgraphs.profile import Profile
from flowgraphs.radios.radio import Radio
from flowgraphs.runtime.graph import Flowgraph
from fpbs_testbed.cli.live_view import LiveView, Status
from fpbs_testbed.cli.output import say


class Transmitter:
    """Takes frames from `source`, and modulates them into an open radio."""

    def __init__(self, profile: Profile, source: SlotSource, sink: Radio) -> None:
        self.source, self._sink = source, sink
        self.graph = Flowgraph("tx")
        self.graph.connect(source, Modulator(profile), sink.block)
        for note in sink.notes:
            say(note)

    def run(self, status: Callable[[], Status], until: Callable[[], bool]) -> None:
        """`status` gives the rows to show above the radio's."""
        source, counts = self.source, self._sink.counts

        def rows() -> Status:
            radio = f"{counts.underruns:,} underruns, {source.fillers:,} slots without a frame"
            return [*status(), ("radio", radio)]

        # A full collection stops every thread, for as long as the libraries' objects take to scan.
        gc.freeze()
        with LiveView(rows) as view:

            def is_over() -> bool:
                view.poll()
                return until()

            self._sink.run(self.graph, is_over)
        for line in filter(None, [*self._sink.advice(), self._sink.failure]):
            say(line)

    def summary(self) -> dict[str, Any]:
        """Call it once the radio is closed."""
        source = self.source
        return {
            "slots": source.slots,
            "underruns": self._sink.counts.underruns,
            "feed": {"fillers": source.fillers, "late": source.late, "malformed": source.malformed},
            "interrupted": self.graph.interrupted,
            "radio": self._sink.report(),
        }
