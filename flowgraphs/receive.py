"""The one receive chain."""

from gnuradio import gr

from flowgraphs.blocks.spectrum import SpectrumProbe
from flowgraphs.channel.model import ChannelModel
from flowgraphs.modem.reception import Listener
from flowgraphs.radios.radio import Radio


class ReceiveChain(gr.hier_block2):
    """A radio's samples in, through any channel model; each slot out to `listener`."""

    def __init__(
        self, radio: Radio, listener: Listener, channel: ChannelModel | None, with_spectrum: bool
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("receive", samples, gr.io_signature(0, 0, 0))
        self.channel = channel
        self.demodulator = radio.demodulator(listener)
        self.spectrum = SpectrumProbe(radio.capture.sample_rate) if with_spectrum else None
        if channel:
            self.connect(self, channel)
        for sink in filter(None, (self.demodulator, self.spectrum)):
            self.connect(channel or self, sink)
