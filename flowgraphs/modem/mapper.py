"""A slot's packets to its subcarriers."""

from bisect import bisect_left, bisect_right
from functools import lru_cache, partial

import numpy as np

from flowgraphs.arrays import Indices, Samples
from flowgraphs.modem.header import HEADER_ELEMENTS, MAX_PACKET_BYTES, encode_header
from flowgraphs.modem.kernel import kernel
from flowgraphs.modem.layout import data_positions, known_elements
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.payload import encode_payload
from flowgraphs.modem.reception import Header
from flowgraphs.profile import CARRIERS, Profile, slot_symbols
from fpbs_core.errors import FormatError
from fpbs_core.packets.frame import FAST_MODES, SlotFrame


def coded_packets(frame: SlotFrame, mode: Mode, symbols: int) -> list[tuple[Mode, bytes]]:
    """Each channel's mode and packet, for a slot of so many symbols, or a `FormatError`.

    A fast packet is padded, since a receiver that locks on it takes the slot's length from it.
    """
    coded = [(mode, packet) for packet in frame.packets]
    for channel, speed in enumerate(frame.speeds, 1):
        if speed:
            (fast, sizes), packet = _filling(speed, symbols), frame.packets[channel]
            if max(len(packet), sizes.start) not in sizes:
                raise FormatError(f"a packet of {len(packet)} bytes does not fit a slot in {fast}")
            coded[channel] = fast, packet.ljust(sizes.start, b"\0")
    return coded


@lru_cache(maxsize=16)
def _filling(speed: int, symbols: int) -> tuple[Mode, range]:
    """The speed's mode, and the sizes of packet that give a slot of this length in it."""
    mode, sizes = Mode.parse(FAST_MODES[speed - 1]), range(1, MAX_PACKET_BYTES + 1)
    key = partial(slot_symbols, mode)
    return mode, sizes[bisect_left(sizes, symbols, key=key) : bisect_right(sizes, symbols, key=key)]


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
            self._positions.append((rows * profile.fft_size + first + columns).astype(np.int32))

    def map(self, frame: SlotFrame) -> Samples:
        """The grid, which the next call overwrites."""
        elements = self._grid.reshape(-1)
        coded = coded_packets(frame, self._mode, len(self._grid))
        for channel, ((mode, packet), at) in enumerate(zip(coded, self._positions, strict=True)):
            header = Header(mode, len(packet), channel, frame.cycle, frame.slot)
            _place(encode_header(header), at, elements)
            _place(encode_payload(header, packet), at[HEADER_ELEMENTS:], elements)
        return self._grid


def _plain_place(values: Samples, positions: Indices, elements: Samples) -> None:
    elements[positions[: len(values)]] = values


@kernel(_plain_place)
def _place(values: Samples, positions: Indices, elements: Samples) -> None:
    for n in range(values.size):
        elements[np.uint32(positions[n])] = values[n]
