"""The uplink's messages, whatever carries them. docs/sockets.md gives the layout."""

import struct
from enum import IntEnum
from typing import NamedTuple

from fpbs_core.errors import FormatError
from fpbs_core.inputs.names import clean_name, name_fault, quoted
from fpbs_core.packets.frame import SLOT_MODULUS
from fpbs_core.packets.index_packet import TICKET_MODULUS, Ticket
from fpbs_core.packets.speeds import decode_snrs, encode_snrs
from fpbs_core.packets.wants import TunerReport, Want, Wants

UPLINK_VERSION = 1
# A request with a report, which only a client that has heard a rolling station sends.
REPORT_VERSION = 2
# The same with SNRs, for a station that adapts.
SNR_VERSION = 3
MAX_REQUEST_BYTES = 2**16
ID_BYTES = 16

_REQUEST_MAGIC, _ANSWER_MAGIC = b"FPBQ", b"FPBA"
_REQUEST = struct.Struct(">4sB16sH")  # magic, version, id, items
_REPORT = struct.Struct(">IBI")  # slot, channel, slots waited
_ANSWER = struct.Struct(">4sB16sBIIH")  # magic, version, id, verdict, epoch, ticket, item
_WHOLE, _CODED = bytes(2), b"\xff\xff"  # in place of the number of parts listed


class Verdict(IntEnum):
    ACCEPTED = 0
    UNKNOWN_ITEM = 1
    TOO_LARGE = 2
    BUSY = 3

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ")


class UplinkRequest(NamedTuple):
    """A request. A retry has the same `id`, and a new request a new one.

    A rolling station's client keeps its id, and a later `report` replaces its earlier request.
    """

    id: bytes
    wants: Wants
    report: TunerReport | None = None


class Answer(NamedTuple):
    """`item` is the place, from 1, of the item that caused a refusal, or 0."""

    id: bytes
    verdict: Verdict
    ticket: Ticket = Ticket()
    item: int = 0


def refusal(verdict: Verdict, name: str | None) -> str:
    """Why the station will never serve a request. `name` is the item at fault, if one is."""
    named = "" if name is None else f" {quoted(name)}"
    if verdict == Verdict.UNKNOWN_ITEM:
        return f"unknown item{named}: check the name against the station's catalogue"
    if named:
        return (
            f"too large:{named} has too many parts. Split it, or, if it is under 16 MiB, give the "
            "station `repair` or more `item_bytes`"
        )
    return "too large: its items have too many parts together. Ask for fewer at a time"


def encode_request(request: UplinkRequest) -> bytes:
    """The message, which the sender must keep within MAX_REQUEST_BYTES."""
    report = request.report
    version = UPLINK_VERSION if not report else SNR_VERSION if report.snrs_db else REPORT_VERSION
    message = [_REQUEST.pack(_REQUEST_MAGIC, version, request.id, len(request.wants))]
    if report:
        message.append(_REPORT.pack(report.slot % SLOT_MODULUS, *report[1:3]))
        if report.snrs_db:
            message += bytes([len(report.snrs_db)]), encode_snrs(report.snrs_db)
    for name, digest, parts, lacking in request.wants:
        text = name.encode()
        listed = struct.pack(f">HI{len(parts)}H", len(parts), digest, *parts) if parts else _WHOLE
        if lacking:
            listed = _CODED + struct.pack(">II", digest, lacking)
        message += bytes([len(text)]), text, listed
    return b"".join(message)


def decode_request(message: bytes) -> UplinkRequest:
    """Read a request, or raise `FormatError`. Every count is checked against the bytes present."""
    if not _REQUEST.size < len(message) <= MAX_REQUEST_BYTES:
        raise FormatError("the request is too short or too long")
    magic, version, identity, count = _REQUEST.unpack_from(message)
    if magic != _REQUEST_MAGIC or not UPLINK_VERSION <= version <= SNR_VERSION or not count:
        raise FormatError(f"the message is not a request of version 1 to {SNR_VERSION}")
    wants: dict[str, Want] = {}
    at, report = _REQUEST.size, None
    try:
        if version >= REPORT_VERSION:
            at, report = at + _REPORT.size, TunerReport(*_REPORT.unpack_from(message, at))
        if report and version == SNR_VERSION:
            end = at + 1 + message[at]
            at, report = end, report._replace(snrs_db=decode_snrs(message[at + 1 : end]))
        for _ in range(count):
            end = at + 1 + message[at]
            name = clean_name(message[at + 1 : end].decode())
            if name in wants or name_fault(name):
                raise FormatError("the request repeats a name, or has one that no item can have")
            at = end + 2
            if message[end:at] == _WHOLE:
                wants[name] = Want(name)
                continue
            if message[end:at] == _CODED:
                digest, lacking = struct.unpack_from(">II", message, at)
                wants[name], at = Want(name, digest, (), lacking), at + 8
                continue
            (listed,) = struct.unpack_from(">H", message, end)
            digest, *parts = struct.unpack_from(f">I{listed}H", message, at)
            wants[name] = Want(name, digest, tuple(sorted(set(parts))))
            at += 4 + 2 * listed
    except (IndexError, struct.error, UnicodeDecodeError):
        raise FormatError("the request is cut short, or a name is not UTF-8") from None
    if at != len(message):
        raise FormatError("the request has bytes after its last item")
    return UplinkRequest(identity, tuple(wants.values()), report)


def encode_answer(answer: Answer) -> bytes:
    identity, verdict, (epoch, ticket), item = answer
    fields = identity, verdict, epoch, ticket % TICKET_MODULUS, item
    return _ANSWER.pack(_ANSWER_MAGIC, UPLINK_VERSION, *fields)


def decode_answer(message: bytes) -> Answer:
    """Read an answer, or raise `FormatError`."""
    if len(message) != _ANSWER.size:
        raise FormatError(f"an answer has {_ANSWER.size} bytes")
    magic, version, identity, verdict, epoch, ticket, item = _ANSWER.unpack(message)
    if (magic, version) != (_ANSWER_MAGIC, UPLINK_VERSION) or verdict >= len(Verdict):
        raise FormatError(f"the message is not an answer of version {UPLINK_VERSION}")
    return Answer(identity, Verdict(verdict), Ticket(epoch, ticket), item)
