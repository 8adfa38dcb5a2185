"""Slot frames in, one continuous OFDM signal out."""

import numpy as np

from flowgraphs.blocks.buffers import batched_slots, buffered_slots
from flowgraphs.blocks.spectrum import Glimpse
from flowgraphs.modem.ofdm_modulator import OfdmModulator
from flowgraphs.profile import Profile
from flowgraphs.runtime.blocks import Buffers, GuardedBlock
from fpbs_core.packets.frame import decode_frame, frame_bytes, message_bytes


class Modulator(GuardedBlock):
    """Bytes from a `SlotSource` in; `profile.slot_samples` complex samples out for each frame.

    The stock FFT and cyclic prefixer give the same samples, but cost as much as all the rest.
    A `live` modulator queues no more than it needs to ride out a pause.
    """

    def __init__(self, profile: Profile, live: bool = True) -> None:
        super().__init__("modulator", [np.uint8], [np.complex64])
        self.glimpse = Glimpse()
        self._profile = profile
        self._ofdm = OfdmModulator(profile)
        self._frame_bytes = frame_bytes(profile.channels, profile.packet_bytes)
        # A frame with fast cells can be larger than the input buffer, so it is gathered here.
        self._message = b""
        self.set_relative_rate(profile.slot_samples, self._frame_bytes)
        self.set_output_multiple(profile.slot_samples)
        slots = buffered_slots(profile) if live else batched_slots(profile)
        self.set_min_output_buffer(0, (2 * slots + 1) * profile.slot_samples)

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [min(self._bytes_missing(), self._frame_bytes)]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        profile, length, read, written = self._profile, self._profile.slot_samples, 0, 0
        while read < len(inputs[0]) and written + length <= len(outputs[0]):
            piece = inputs[0][read : read + self._bytes_missing()].tobytes()
            self._message, read = self._message + piece, read + len(piece)
            if not self._bytes_missing():
                frame = decode_frame(self._message, profile.channels, profile.packet_bytes)
                self._ofdm.write(frame, outputs[0][written : written + length])
                self._message, written = b"", written + length
        if written:
            self.glimpse.offer(outputs[0][:written])
        self.consume(0, read)
        return written

    def _bytes_missing(self) -> int:
        size, profile = self._frame_bytes, self._profile
        if len(self._message) >= size:
            size = message_bytes(self._message, profile.channels, profile.packet_bytes)
        return size - len(self._message)
