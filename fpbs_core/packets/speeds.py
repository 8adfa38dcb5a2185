"""The speeds of a cell: what each carries, and the SNR that it needs. See docs/packets.md.

The SNRs here are on a channel's own subcarriers, so that they mean the same for any |C|.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from fpbs_core.errors import FormatError
from fpbs_core.packets.announcement import announcement_bytes
from fpbs_core.packets.frame import FAST_MODES
from fpbs_core.packets.sizes import DATA_HEAD_BYTES, Layout
from fpbs_core.schedule import MAX_CHANNELS

# For speeds 1 to 3: about 1 dB above the SNR at which the modem loses 1% of such cells.
THRESHOLDS_DB = 7.5, 11.0, 16.5

Snrs = tuple[float | None, ...]
"""For the index and then each data channel, the SNR in dB, or None if it is not known."""

_MODULATION_BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}
_CRC_BYTES, _FAST_HEAD_BYTES, _ROUNDING_BYTES = 4, 3, 2
# The air's header has room for 8,191, and the modulator pads by up to 103.
_MOST_PACKET_BYTES = 8000
_LOWEST_DB, _STEPS_PER_DB = -20, 2


def speed_for(snr_db: float | None) -> int:
    return 0 if snr_db is None else bisect_right(THRESHOLDS_DB, snr_db)


@lru_cache(maxsize=2**10)
def speeds_for(snrs: Snrs, channels: int) -> tuple[int, ...]:
    """The highest speed on each channel. One that is not known is taken to be like the index."""
    known = (*snrs, *[None] * (channels + 1))[: channels + 1]
    return tuple([speed_for(known[0] if snr_db is None else snr_db) for snr_db in known])


def subcarrier_gain_db(channels: int) -> float:
    """The SNR on the subcarriers less that in the sampled band, of which they fill only a part."""
    return 10 * math.log10(128 * ((channels + 2) // 2) / (49 * (channels + 1)))


def cell_capacities(layout: Layout) -> tuple[int, ...]:
    """The parts that a cell carries at each speed."""
    head_bytes = DATA_HEAD_BYTES + announcement_bytes(layout.channels)
    capacities, packet_bytes = [1], layout.packet_bytes
    for fast in FAST_MODES:
        size = (packet_bytes + _CRC_BYTES) * _bits(fast) // _bits(layout.mode)
        size -= _CRC_BYTES + _ROUNDING_BYTES
        parts = (size - head_bytes - _FAST_HEAD_BYTES) // (packet_bytes - head_bytes)
        capacities.append(max(capacities[-1], parts * (size <= _MOST_PACKET_BYTES)))
    return tuple(min(parts, 255) for parts in capacities)


def rounded_snr(snr_db: float) -> float:
    """As a report carries it: rounded down to half a decibel."""
    return _LOWEST_DB + _level(snr_db) / _STEPS_PER_DB


def encode_snrs(snrs: Snrs) -> bytes:
    return bytes([0 if snr_db is None else _level(snr_db) for snr_db in snrs])


def decode_snrs(levels: Sequence[int]) -> Snrs:
    """Read a report's SNRs, or raise `FormatError`."""
    if not any(levels) or len(levels) > MAX_CHANNELS + 1:
        raise FormatError("the request's list of SNRs has none, or more than there can be channels")
    return tuple([_LOWEST_DB + level / _STEPS_PER_DB if level else None for level in levels])


def _level(snr_db: float) -> int:
    return math.floor(min(max((snr_db - _LOWEST_DB) * _STEPS_PER_DB, 1), 255))


def _bits(mode: str) -> Fraction:
    """Of a packet, for each element."""
    modulation, rate = mode.split("-")[:2]
    return _MODULATION_BITS[modulation] * Fraction(rate)
