"""Slot frames in, one continuous OFDM signal out."""

import numpy as np

from flowgraphs.blocks.buffers import buffered_slots
from flowgraphs.blocks.spectrum import Glimpse
from flowgraphs.modem.ofdm_modulator import OfdmModulator
from flowgraphs.profile import Profile
from flowgraphs.runtime.blocks import Buffers, GuardedBlock
from fpbs_core.packets.frame import decode_frame, frame_bytes


class Modulator(GuardedBlock):
    """Bytes from a `SlotSource` in; `profile.slot_samples` complex samples out for each frame.

    The stock FFT and cyclic prefixer give the same samples, but cost as much as all the rest.
    """

    def __init__(self, profile: Profile) -> None:
        super().__init__("modulator", [np.uint8], [np.complex64])
        self.glimpse = Glimpse()
        self._profile = profile
        self._ofdm = OfdmModulator(profile)
        self._frame_bytes = frame_bytes(profile.channels, profile.packet_bytes)
        self.set_relative_rate(profile.slot_samples, self._frame_bytes)
        self.set_output_multiple(profile.slot_samples)
        self.set_min_output_buffer(0, (2 * buffered_slots(profile) + 1) * profile.slot_samples)

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [self._frame_bytes]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        profile, size, length = self._profile, self._frame_bytes, self._profile.slot_samples
        slots = min(len(inputs[0]) // size, len(outputs[0]) // length)
        for n in range(slots):
            message = inputs[0][n * size : (n + 1) * size].tobytes()
            frame = decode_frame(message, profile.channels, profile.packet_bytes)
            self._ofdm.write(frame, outputs[0][n * length : (n + 1) * length])
        self.glimpse.offer(outputs[0][: slots * length])
        self.consume(0, slots * size)
        return slots * length
