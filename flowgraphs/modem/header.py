"""The header: ten bytes and a CRC-16, always QPSK with the rate-1/2 convolutional code."""

import binascii
import struct
from collections.abc import Sequence
from functools import cache, lru_cache

from flowgraphs.arrays import Bits, Floats, Samples
from flowgraphs.modem.element_coder import ElementCoder, Places, in_lanes
from flowgraphs.modem.modes import MODES, Code, Mode, Modulation
from flowgraphs.modem.reception import Header
from flowgraphs.modem.sequences import random_bits
from flowgraphs.profile import BLOCK_ELEMENTS
from fpbs_core.errors import FormatError
from fpbs_core.packets.frame import CYCLE_MODULUS, SLOT_MODULUS

AIR_VERSION = 1
HEADER_ELEMENTS = BLOCK_ELEMENTS
MAX_PACKET_BYTES = 2**13 - 1

_FIELDS = struct.Struct(">IHI")
_MODES = {(mode.modulation.number, mode.code.number): mode for mode in MODES.values()}


def header_bytes(header: Header) -> bytes:
    """The fields, without their CRC."""
    mode = header.mode
    word = AIR_VERSION << 28 | mode.modulation.number << 24 | mode.code.number << 20
    word |= header.packet_bytes << 7 | header.channel << 2
    return _FIELDS.pack(word, header.cycle % CYCLE_MODULUS, header.slot % SLOT_MODULUS)


def place_headers(headers: Sequence[Header], places: Places) -> None:
    data = b"".join([_with_crc(header_bytes(header)) for header in headers])
    _coder().encode_lanes(data, _scramblers(*[header.channel for header in headers]), places)


def decode_header(points: Samples, weights: Floats, channel: int) -> Header | None:
    """None if it is damaged. Raises `FormatError` for a sound header that we cannot follow."""
    data = _coder().decode(points, weights, _scramblers(channel))
    if data != _with_crc(data[: _FIELDS.size]):
        return None
    word, cycle, slot = _FIELDS.unpack_from(data)
    mode = _MODES.get((word >> 24 & 15, word >> 20 & 15))
    packet_bytes = word >> 7 & MAX_PACKET_BYTES
    if word >> 2 & 31 != channel or not packet_bytes:
        return None
    if word >> 28 != AIR_VERSION:
        raise FormatError(f"the station uses version {word >> 28} of the air format")
    if mode is None:
        raise FormatError(f"the station uses modulation {word >> 24 & 15}, code {word >> 20 & 15}")
    return Header(mode, packet_bytes, channel, cycle, slot)


def _with_crc(fields: bytes) -> bytes:
    return fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")


@cache
def _coder() -> ElementCoder:
    return ElementCoder(Mode(Modulation.QPSK, Code.CONV_1_2), _FIELDS.size + 2, HEADER_ELEMENTS)


@lru_cache(maxsize=256)
def _scramblers(*channels: int) -> Bits:
    return in_lanes([random_bits(f"header/{channel}", _coder().sent_bits) for channel in channels])
