"""The channel model as a GNU Radio block."""

from typing import Any

import numpy as np
from gnuradio import blocks, gr

from flowgraphs.channel.chain import Chain
from flowgraphs.channel.limits import BLOCK
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.channel.stage import silence
from flowgraphs.runtime.blocks import WORK_DONE, Buffers, GuardedBlock

_BUFFER_SAMPLES = 2**18


class ChannelModel(gr.hier_block2):
    """Complex samples in, and out as a receiving radio would deliver them.

    `signal_power` is the input's mean |x|^2, to which the SNR and all other levels refer. The
    output depends only on the arguments and the input. When the input ends, what is still on its
    way comes out, and then the output ends. Stream tags do not pass, as they would not on the air.
    """

    def __init__(
        self, settings: ChannelSettings, sample_rate: float, signal_power: float, seed: int = 0
    ) -> None:
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("channel_model", stream, stream)
        self._chain = Chain(settings, sample_rate, signal_power, seed)
        self._input = blocks.copy(gr.sizeof_gr_complex)
        self._block = _ChainBlock(self._chain, self._input)
        for block in (self._input, self._block):
            # Without a port, this call would log a line on standard output.
            block.set_min_output_buffer(0, _BUFFER_SAMPLES)
            block.set_tag_propagation_policy(gr.TPP_DONT)
        self.connect(self, self._input, self._block, self)

    def set_snr_db(self, snr_db: float | None) -> None:
        """Change the SNR, from any thread and at any time. None turns the noise off."""
        self._chain.set_snr_db(snr_db)


class _ChainBlock(GuardedBlock):
    """Runs a chain on the output of the block `upstream`, and flushes it when that has finished.

    GNU Radio ends a block whose input has run dry without telling it, and Python cannot see the
    state of a buffer. It can see that of a block, which is marked as done before its buffers are.
    """

    def __init__(self, chain: Chain, upstream: Any) -> None:
        super().__init__("channel", [np.complex64], [np.complex64])
        self._chain = chain
        self._input = upstream
        self._unsent = silence()
        self._flushed = False

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [0 if len(self._unsent) or self._input.detail().done() else 1]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, room = inputs[0], outputs[0]
        read = sent = 0
        while sent < len(room):
            if len(self._unsent):
                count = min(len(self._unsent), len(room) - sent)
                room[sent : sent + count] = self._unsent[:count]
                self._unsent = self._unsent[count:]
                sent += count
            elif read < len(samples):
                # An idle chain hands back its input, which must not outlive this call.
                chunk = samples[read : read + min(BLOCK, len(room) - sent)]
                self._unsent = self._chain.process(chunk)
                read += len(chunk)
            elif not self._flushed and self.input_ends_after(self._input, read):
                self._unsent, self._flushed = self._chain.flush(), True
            else:
                break
        self.consume(0, read)
        return WORK_DONE if self._flushed and not sent else sent
