"""A request as bursts carry it. docs/uplink.md gives the layout."""

import struct
from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from fpbs_core.errors import FormatError
from fpbs_core.inputs.names import clean_name, name_fault
from fpbs_core.packets.burst_sizes import PAYLOAD_SIZES
from fpbs_core.packets.frame import SLOT_MODULUS
from fpbs_core.packets.identity import item_id
from fpbs_core.packets.speeds import decode_snrs, encode_snrs
from fpbs_core.packets.wants import TunerReport, Wants

AIR_VERSION = 1
SEQUENCE_MODULUS = 32
MAX_BURSTS = 16

_HEAD = struct.Struct(">BIB")  # version and sequence, id, place and last place
_PIECE_BYTES = PAYLOAD_SIZES[-1] - _HEAD.size
_MAX_BODY_BYTES = MAX_BURSTS * _PIECE_BYTES
_MAX_COUNT = 255
_KEYS_IN_SECTION = 80  # so that three nearly fill a body


class _Section(IntEnum):
    END = 0
    ITEMS = 1
    PARTS = 2
    NAME = 3
    TUNER = 4
    CODED = 5
    SNRS = 6


class KeyedWant(NamedTuple):
    """A `Want` whose item is named by its key."""

    key: int
    digest: int = 0
    parts: tuple[int, ...] = ()
    lacking: int = 0


class Body(NamedTuple):
    """What a request says, once its bursts are put together."""

    wants: tuple[KeyedWant, ...]
    report: TunerReport | None = None
    names: tuple[str, ...] = ()


class Fragment(NamedTuple):
    """One burst's payload: piece `place`, from 0, of the `pieces` that make a body.

    A request keeps its `id`. Its `sequence` changes whenever its body does.
    """

    id: int
    sequence: int
    place: int
    pieces: int
    piece: bytes


def item_key(name: str) -> int:
    """The top half of the item's identity."""
    return item_id(name) >> 32


def encode_body(wants: Wants, report: TunerReport | None = None, spell: bool = False) -> bytes:
    """As much as MAX_BURSTS hold: the rest is asked for later.

    Web paths are spelt out, since no catalogue can list them all. With `spell`, every name is.
    """
    body = b""
    for section in _sections(wants, report, spell):
        if len(body) + len(section) > _MAX_BODY_BYTES:
            break
        body += section
    return body


def _sections(wants: Wants, report: TunerReport | None, spell: bool) -> Iterator[bytes]:
    if report:
        waited = min(report.waited_slots, 2**16 - 1)
        yield struct.pack(
            ">BBIH", _Section.TUNER, report.channel, report.slot % SLOT_MODULUS, waited
        )
        if report.snrs_db:
            yield bytes([_Section.SNRS, len(report.snrs_db)]) + encode_snrs(report.snrs_db)
    spelt = {want.name for want in wants if spell or want.name.startswith("/")}
    keys = [item_key(w.name) for w in wants if not (w.parts or w.lacking or w.name in spelt)]
    for first in range(0, len(keys), _KEYS_IN_SECTION):
        some = keys[first : first + _KEYS_IN_SECTION]
        yield struct.pack(f">BB{len(some)}I", _Section.ITEMS, len(some), *some)
    for want in wants:
        if want.name in spelt:
            name = want.name.encode()
            yield bytes([_Section.NAME, len(name)]) + name
        if want.lacking:
            counts = divmod(want.lacking, 2**16)
            yield struct.pack(">BBHII", _Section.CODED, *counts, item_key(want.name), want.digest)
        elif parts := want.parts[:_MAX_COUNT]:
            fields = _Section.PARTS, len(parts), item_key(want.name), want.digest, *parts
            yield struct.pack(f">BBII{len(parts)}H", *fields)


def decode_body(body: bytes) -> Body:
    """Read a body, or raise `FormatError`. Every count is checked against the bytes present."""
    wants: list[KeyedWant] = []
    names: list[str] = []
    at, report = 0, None

    def take(fields: str) -> tuple[Any, ...]:
        nonlocal at
        values = struct.unpack_from(">" + fields, body, at)
        at += struct.calcsize(">" + fields)
        return values

    try:
        while at < len(body) and body[at] != _Section.END:
            section, count = take("BB")
            if section == _Section.ITEMS:
                wants += map(KeyedWant, take(f"{count}I"))
            elif section == _Section.PARTS:
                key, digest, *parts = take(f"II{count}H")
                wants.append(KeyedWant(key, digest, tuple(sorted(set(parts)))))
            elif section == _Section.CODED:
                low, key, digest = take("HII")
                wants.append(KeyedWant(key, digest, (), count << 16 | low))
            elif section == _Section.NAME:
                names.append(clean_name(take(f"{count}s")[0].decode()))
                wants.append(KeyedWant(item_key(names[-1])))
            elif section == _Section.TUNER:
                slot, waited = take("IH")
                report = TunerReport(slot, count, waited)
            elif section == _Section.SNRS and report:
                report = report._replace(snrs_db=decode_snrs(take(f"{count}B")))
            else:
                raise FormatError(f"the request has a section of the unknown kind {section}")
    except (struct.error, UnicodeDecodeError):
        raise FormatError("the request is cut short, or a name is not UTF-8") from None
    if not wants or any(body[at:]) or any(map(name_fault, names)):
        raise FormatError("the request names no possible item, or has bytes after its end")
    return Body(tuple(wants), report, tuple(names))


def encode_bursts(request_id: int, sequence: int, body: bytes) -> list[bytes]:
    """The payloads, to be sent one after another. All but the last are of the largest size."""
    pieces = [body[at : at + _PIECE_BYTES] for at in range(0, len(body), _PIECE_BYTES)]
    first = AIR_VERSION * SEQUENCE_MODULUS + sequence % SEQUENCE_MODULUS
    payloads = []
    for place, piece in enumerate(pieces):
        payload = _HEAD.pack(first, request_id, place * MAX_BURSTS + len(pieces) - 1) + piece
        payloads.append(payload.ljust(next(n for n in PAYLOAD_SIZES if n >= len(payload)), b"\0"))
    return payloads


def decode_fragment(payload: bytes) -> Fragment:
    """Read a burst's payload, or raise `FormatError`."""
    if len(payload) not in PAYLOAD_SIZES:
        raise FormatError(f"no burst has a payload of {len(payload)} bytes")
    first, request_id, places = _HEAD.unpack_from(payload)
    version, sequence = divmod(first, SEQUENCE_MODULUS)
    place, last = divmod(places, MAX_BURSTS)
    if version != AIR_VERSION or place > last:
        raise FormatError(f"the burst is not part of a request of version {AIR_VERSION}")
    return Fragment(request_id, sequence, place, last + 1, payload[_HEAD.size :])
