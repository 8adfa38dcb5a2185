"""The payload: a packet and a CRC-32 that covers the header too, in the header's mode."""

import zlib
from collections.abc import Sequence
from functools import lru_cache

from flowgraphs.arrays import Bits, Floats, Samples
from flowgraphs.modem.element_coder import ElementCoder, Places, in_lanes
from flowgraphs.modem.header import HEADER_ELEMENTS, header_bytes
from flowgraphs.modem.layout import data_positions
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.reception import Header
from flowgraphs.modem.sequences import SCRAMBLER_OFFSETS, random_bits
from flowgraphs.profile import CRC_BYTES, slot_symbols


def encode_payload(header: Header, packet: bytes) -> Samples:
    coder = payload_coder(header.mode, header.packet_bytes)
    return coder.encode(packet + _crc(header, packet), scrambler_of(header, coder))


def place_payloads(headers: Sequence[Header], packets: Sequence[bytes], places: Places) -> None:
    """The headers differ only in their channels."""
    first, channels = headers[0], tuple([header.channel for header in headers])
    coder = payload_coder(first.mode, first.packet_bytes)
    data = b"".join([p + _crc(header, p) for header, p in zip(headers, packets, strict=True)])
    scramblers = _sequences(channels, coder.sent_bits)[first.slot % SCRAMBLER_OFFSETS :]
    coder.encode_lanes(data, scramblers, places)


def decode_payload(
    headers: Sequence[Header], points: Samples, weights: Floats
) -> tuple[Header, bytes] | None:
    """The packet and its header, or None if it is damaged or was sent under none of these.

    The headers differ only in their cycles.
    """
    coder = payload_coder(headers[0].mode, headers[0].packet_bytes)
    return checked(headers, coder.decode(points, weights, scrambler_of(headers[0], coder)))


def checked(headers: Sequence[Header], data: bytes) -> tuple[Header, bytes] | None:
    """The first header under which the CRC at the end of `data` holds, and the packet."""
    packet, crc = data[:-CRC_BYTES], data[-CRC_BYTES:]
    for header in headers:
        if crc == _crc(header, packet):
            return header, packet
    return None


def _crc(header: Header, packet: bytes) -> bytes:
    return zlib.crc32(header_bytes(header) + packet).to_bytes(CRC_BYTES, "big")


@lru_cache(maxsize=16)
def payload_coder(mode: Mode, packet_bytes: int) -> ElementCoder:
    elements = len(data_positions(slot_symbols(mode, packet_bytes))) - HEADER_ELEMENTS
    return ElementCoder(mode, packet_bytes + CRC_BYTES, elements)


def scrambler_of(header: Header, coder: ElementCoder) -> Bits:
    return _sequences((header.channel,), coder.sent_bits)[header.slot % SCRAMBLER_OFFSETS :]


@lru_cache(maxsize=256)
def _sequences(channels: tuple[int, ...], sent_bits: int) -> Bits:
    count = sent_bits + SCRAMBLER_OFFSETS
    return in_lanes([random_bits(f"payload/{channel}", count) for channel in channels])
