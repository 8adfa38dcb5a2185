"""The one receive chain."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from flowgraphs.channel.model import ChannelModel
from flowgraphs.modem.reception import Listener
from flowgraphs.radios.radio import Radio


class ReceiveChain(gr.hier_block2):
    """A radio's samples in, through any channel model; each slot out to `listener`.

    Each of the `taps` is a sink that gets what the demodulator gets.
    """

    def __init__(
        self, radio: Radio, listener: Listener, channel: ChannelModel | None, taps: Sequence[Any]
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("receive", samples, gr.io_signature(0, 0, 0))
        self.channel, self.demodulator = channel, radio.demodulator(listener)
        # A Flowgraph finds the blocks whose failures it must hear of among the attributes.
        for place, tap in enumerate(taps):
            setattr(self, f"_tap_{place}", tap)
        if channel:
            self.connect(self, channel)
        for sink in self.demodulator, *taps:
            self.connect(channel or self, sink)
