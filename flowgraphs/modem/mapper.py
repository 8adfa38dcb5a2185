"""A slot's packets to its subcarriers."""

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.modem.header import HEADER_ELEMENTS, encode_header
from flowgraphs.modem.layout import data_positions, known_elements
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.payload import encode_payload
from flowgraphs.modem.reception import Header
from flowgraphs.profile import CARRIERS, Profile
from fpbs_core.packets.frame import SlotFrame


class Mapper:
    """Fills a grid shaped (symbols, FFT size), with DC in column 0 and elements of unit power."""

    def __init__(self, profile: Profile) -> None:
        self._mode = Mode.parse(profile.mode)
        self._grid = np.zeros((profile.slot_symbols, profile.fft_size), np.complex64)
        self._positions = []
        rows, columns = np.divmod(data_positions(profile.slot_symbols), CARRIERS)
        for channel in range(profile.channels + 1):
            first = profile.first_bin(channel) % profile.fft_size
            self._grid[:, first : first + CARRIERS] = known_elements(channel, profile.slot_symbols)
            self._positions.append(rows.astype(np.intp) * profile.fft_size + first + columns)

    def map(self, frame: SlotFrame) -> Samples:
        """The grid, which the next call overwrites."""
        elements = self._grid.reshape(-1)
        for channel, (packet, at) in enumerate(zip(frame.packets, self._positions, strict=True)):
            header = Header(self._mode, len(packet), channel, frame.cycle, frame.slot)
            elements[at[:HEADER_ELEMENTS]] = encode_header(header)
            elements[at[HEADER_ELEMENTS:]] = encode_payload(header, packet)
        return self._grid
