"""The payload: a packet and a CRC-32 that covers the header too, in the header's mode."""

import zlib
from functools import lru_cache

from flowgraphs.arrays import Bits, Floats, Samples
from flowgraphs.modem.element_coder import ElementCoder
from flowgraphs.modem.header import HEADER_ELEMENTS, header_bytes
from flowgraphs.modem.layout import data_positions
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.reception import Header
from flowgraphs.modem.sequences import SCRAMBLER_OFFSETS, random_bits
from flowgraphs.profile import CRC_BYTES, slot_symbols


def encode_payload(header: Header, packet: bytes) -> Samples:
    coder = _coder(header.mode, header.packet_bytes)
    return coder.encode(packet + _crc(header, packet), _scrambler(header, coder))


def decode_payload(header: Header, points: Samples, weights: Floats) -> bytes | None:
    """The packet, or None if it is damaged or was sent under another header."""
    coder = _coder(header.mode, header.packet_bytes)
    data = coder.decode(points, weights, _scrambler(header, coder))
    packet = data[:-CRC_BYTES]
    return packet if data[-CRC_BYTES:] == _crc(header, packet) else None


def _crc(header: Header, packet: bytes) -> bytes:
    return zlib.crc32(header_bytes(header) + packet).to_bytes(CRC_BYTES, "big")


@lru_cache(maxsize=16)
def _coder(mode: Mode, packet_bytes: int) -> ElementCoder:
    elements = len(data_positions(slot_symbols(mode, packet_bytes))) - HEADER_ELEMENTS
    return ElementCoder(mode, packet_bytes + CRC_BYTES, elements)


def _scrambler(header: Header, coder: ElementCoder) -> Bits:
    return _sequence(header.channel, coder.sent_bits)[header.slot % SCRAMBLER_OFFSETS :]


@lru_cache(maxsize=64)
def _sequence(channel: int, sent_bits: int) -> Bits:
    return random_bits(f"payload/{channel}", sent_bits + SCRAMBLER_OFFSETS)
