"""Slot frames in, one continuous OFDM signal out."""

import numpy as np
import scipy.fft
from gnuradio import digital, gr

from flowgraphs._blocks.buffers import buffered_slots
from flowgraphs._modem.mapper import Mapper, cell_amplitude
from flowgraphs._modem.peaks import PeakLimiter
from flowgraphs._profile import Profile
from flowgraphs._runtime.blocks import Buffers, GuardedBlock
from fpbs_core._air.frame import decode_frame, frame_bytes


class Modulator(gr.hier_block2):
    """Bytes from a `SlotSource` in; `profile.slot_samples` complex samples out for each frame."""

    def __init__(self, profile: Profile) -> None:
        super().__init__(
            "modulator",
            gr.io_signature(1, 1, gr.sizeof_char),
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
        )
        self._symbols = _SymbolMaker(profile)
        # The prefixer's taper is one sample shorter than its roll-off length.
        self._prefixer = digital.ofdm_cyclic_prefixer(
            profile.fft_size, profile.symbol_samples, profile.taper_samples + 1
        )
        slots = buffered_slots(profile)
        self._symbols.set_min_output_buffer(0, (slots + 1) * profile.slot_symbols)
        self._prefixer.set_min_output_buffer(0, slots * profile.slot_samples)
        self.connect(self, self._symbols, self._prefixer, self)


class _SymbolMaker(GuardedBlock):
    """Whole frames in, and a vector out for each symbol, without its prefix.

    The stock FFT block would take a second pass through Python to limit the peaks after it.
    """

    def __init__(self, profile: Profile) -> None:
        super().__init__("symbol_maker", [np.uint8], [(np.complex64, profile.fft_size)])
        self._profile = profile
        self._mapper, self._limiter = Mapper(profile), PeakLimiter(profile)
        self._amplitude = np.float32(cell_amplitude(profile))
        self._frame_bytes = frame_bytes(profile.channels, profile.packet_bytes)
        self.set_output_multiple(profile.slot_symbols)

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [self._frame_bytes]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        profile, size, symbols = self._profile, self._frame_bytes, self._profile.slot_symbols
        slots = min(len(inputs[0]) // size, len(outputs[0]) // symbols)
        for n in range(slots):
            message = inputs[0][n * size : (n + 1) * size].tobytes()
            grid = self._mapper.map(decode_frame(message, profile.channels, profile.packet_bytes))
            made = outputs[0][n * symbols : (n + 1) * symbols]
            np.multiply(grid.view(np.float32), self._amplitude, out=made.view(np.float32))
            made[:] = scipy.fft.ifft(made, norm="forward", overwrite_x=True)
            self._limiter.limit(made)
        self.consume(0, slots * size)
        return slots * symbols
