"""A slot's packets to its subcarriers."""

from bisect import bisect_left, bisect_right
from functools import lru_cache, partial

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.modem.element_coder import LANES, Places
from flowgraphs.modem.header import HEADER_ELEMENTS, MAX_PACKET_BYTES, place_headers
from flowgraphs.modem.layout import data_positions, known_elements
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.payload import place_payloads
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
        rows, columns = np.divmod(data_positions(profile.slot_symbols), CARRIERS)
        self._offsets = (rows * profile.fft_size + columns).astype(np.int32)
        first_bins = [profile.first_bin(channel) for channel in range(profile.channels + 1)]
        self._starts = np.array(first_bins, np.int32) % np.int32(profile.fft_size)
        for channel, first in enumerate(self._starts):
            self._grid[:, first : first + CARRIERS] = known_elements(channel, profile.slot_symbols)

    def map(self, frame: SlotFrame) -> Samples:
        """The grid, which the next call overwrites. Packets of one kind are encoded together."""
        coded = coded_packets(frame, self._mode, len(self._grid))
        kinds: dict[tuple[Mode, int], list[int]] = {}
        for channel, (mode, packet) in enumerate(coded):
            kinds.setdefault((mode, len(packet)), []).append(channel)
        elements, offsets = self._grid.ravel(), self._offsets
        for (mode, size), alike in kinds.items():
            for first in range(0, len(alike), LANES):
                channels = alike[first : first + LANES]
                headers = [Header(mode, size, each, frame.cycle, frame.slot) for each in channels]
                packets, starts = [coded[each][1] for each in channels], self._starts.take(channels)
                place_headers(headers, Places(elements, starts, offsets))
                place_payloads(
                    headers, packets, Places(elements, starts, offsets[HEADER_ELEMENTS:])
                )
        return self._grid
