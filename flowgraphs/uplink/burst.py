"""The burst: bytes to symbols to samples. docs/uplink.md specifies it."""

import zlib
from functools import cache

import numpy as np

from flowgraphs.arrays import Floats, Samples
from flowgraphs.modem.element_coder import ElementCoder
from flowgraphs.modem.modes import Code, Mode, Modulation
from flowgraphs.modem.sequences import random_bits
from flowgraphs.profile import CRC_BYTES, SIGNAL_POWER
from fpbs_core.errors import FormatError
from fpbs_core.packets.burst_sizes import (
    HEAD_SYMBOLS,
    PAYLOAD_SIZES,
    PILOT_SPACING,
    PREAMBLE_SYMBOLS,
    SAMPLES_PER_SYMBOL,
    burst_symbols,
)

ROLL_OFF = 0.35
PULSE_REACH = 12  # samples to either side of a pulse's peak

_MODE = Mode(Modulation.QPSK, Code.CONV_1_2)


def _signs(label: str, count: int) -> Floats:
    return 1 - 2 * random_bits(f"uplink/{label}", count).astype(np.float32)


def _root_raised_cosine() -> Floats:
    t = np.arange(-PULSE_REACH, PULSE_REACH + 1) / SAMPLES_PER_SYMBOL
    inner = (1 - ROLL_OFF) * np.sinc((1 - ROLL_OFF) * t)
    outer = 4 * ROLL_OFF / np.pi * np.cos(np.pi * (1 + ROLL_OFF) * t)
    pulse = (inner + outer) / (1 - (4 * ROLL_OFF * t) ** 2)
    return (pulse / np.linalg.norm(pulse)).astype(np.float32)


PULSE = _root_raised_cosine()
PREAMBLE = _signs("preamble", PREAMBLE_SYMBOLS)
# A row for each of PAYLOAD_SIZES: Walsh functions, under a cover that keeps them off DC.
_WALSH = [[(-1) ** (row & place).bit_count() for place in range(16)] for row in range(16)]
SIZE_WORDS = np.array(_WALSH, np.float32) * _signs("size", HEAD_SYMBOLS - PREAMBLE_SYMBOLS)


class BurstFormat:
    """The symbols of a burst with `payload_bytes`. `known` has them all, with 0 for the data."""

    def __init__(self, payload_bytes: int) -> None:
        self.known = np.zeros(burst_symbols(payload_bytes), np.complex64)
        size_word = SIZE_WORDS[PAYLOAD_SIZES.index(payload_bytes)]
        self.known[:HEAD_SYMBOLS] = np.concatenate((PREAMBLE, size_word))
        pilots = self.known[HEAD_SYMBOLS + PILOT_SPACING - 1 :: PILOT_SPACING]
        pilots[:] = _signs("pilots", len(pilots))
        self._data = np.flatnonzero(self.known == 0)
        self._coder = ElementCoder(_MODE, payload_bytes + CRC_BYTES, len(self._data))
        self._scrambler = random_bits("uplink/scrambler", self._coder.sent_bits)

    def encode(self, block: bytes) -> Samples:
        """All the symbols, for a payload followed by its CRC."""
        symbols = self.known.copy()
        symbols[self._data] = self._coder.encode(block, self._scrambler)
        return symbols

    def decode(self, points: Samples, weights: Floats) -> bytes:
        """The likeliest payload and CRC. `weights` is each symbol's signal-to-noise ratio."""
        return self._coder.decode(points[self._data], weights[self._data], self._scrambler)


burst_format = cache(BurstFormat)


def with_crc(payload: bytes) -> bytes:
    return payload + zlib.crc32(payload).to_bytes(CRC_BYTES)


def modulate(payload: bytes) -> Samples:
    """One burst, at the downlink's mean power. Its first symbol peaks at sample PULSE_REACH."""
    if len(payload) not in PAYLOAD_SIZES:
        raise FormatError(f"no burst has a payload of {len(payload)} bytes")
    symbols = burst_format(len(payload)).encode(with_crc(payload))
    impulses = np.zeros(SAMPLES_PER_SYMBOL * len(symbols), np.complex64)
    impulses[::SAMPLES_PER_SYMBOL] = symbols * (SAMPLES_PER_SYMBOL * SIGNAL_POWER) ** 0.5
    return np.convolve(impulses, PULSE)
