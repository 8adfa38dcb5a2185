"""Turns a file into text. Nothing else in the testbed decodes a user's file."""

import codecs
import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from fpbs_core.errors import InputError

MAX_FILE_BYTES = 64 * 2**20
MAX_LINES = 2_000_000
_TOP_BYTES = 2**16

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    rb"PK\x03\x04": "a workbook or a zip archive: save it as CSV, or unpack it",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    rb"PAR1\x15": "a Parquet file: export it as CSV",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed, but not with gzip: unpack it",
}
# Western text has its accented letters in ones and twos, inside words of plain letters.
_LETTER = "[À-ÖØ-öø-ÿŒœŠšŽž]"
_SIGN = "[\xa0€£¥©®™°µ±§«»¡¿ºª²³½¼¾…\xd7\u2013\u2014\u2018\u2019\u201c\u201d\u201e]"
_WESTERN = re.compile(
    rf"(?<=[A-Za-z]){_LETTER}{{1,2}}|{_LETTER}{{1,2}}(?=[A-Za-z])|\b[àèéÀ]\b|{_SIGN}"
)


@dataclass(frozen=True)
class Text:
    """A decoded file. Lines end in a line feed, and `label` is what messages call the file."""

    label: str
    content: str
    notes: tuple[str, ...] = ()

    @property
    def suffix(self) -> str:
        """The file name's extension in lower case, without that of gzip."""
        return Path(self.label.lower().removesuffix(".gz")).suffix


def read_text(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    max_bytes: int = MAX_FILE_BYTES,
    allows_damage: Callable[[list[str]], bool] = lambda top_lines: False,
) -> Text:
    """Read a file, or standard input for `-`, through gzip if it is packed.

    `allows_damage` says whether a file that starts with these lines may hold stray bytes, as a
    log does. They are then kept as NULs and lone surrogates, which no item name may hold.
    """
    label = "standard input" if os.fspath(path) == "-" else os.fspath(path)
    data = _read_bytes(path, label, max_bytes + 1)
    if data.startswith(b"\x1f\x8b") and len(data) <= max_bytes:
        data = _unpack(data, label, max_bytes + 1)
    if len(data) > max_bytes:
        raise InputError(
            f"{label} holds more than the limit of {max_bytes / 2**20:g} MiB: use a part of it"
        )
    for signature, kind in _NOT_TEXT.items():
        if re.match(signature, data):
            raise InputError(f"{label} is {kind}")
    is_lenient = allows_damage(data[:_TOP_BYTES].decode("latin-1").splitlines())
    content, notes = _decode(data, label, encoding, is_lenient)
    content = content.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    if (at := content.find("\0")) >= 0 and not is_lenient:
        line = content.count("\n", 0, at) + 1
        raise InputError(
            f"{label}, line {line}: a NUL character, so this is not plain text. "
            "Save it as UTF-8 text, or name its encoding with `encoding`"
        )
    if content.count("\n") > MAX_LINES:
        raise InputError(f"{label} has more than the limit of {MAX_LINES:,} lines: use a part")
    return Text(label, content, notes)


def _read_bytes(path: str | os.PathLike[str], label: str, count: int) -> bytes:
    try:
        if os.fspath(path) != "-":
            with Path(path).open("rb") as file:
                return file.read(count)
        if sys.stdin is not None and not sys.stdin.isatty():
            return sys.stdin.buffer.read(count)
    except FileNotFoundError:
        raise InputError(f"{label} does not exist: check the path") from None
    except IsADirectoryError:
        raise InputError(f"{label} is a folder: name a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {label}: {getattr(error, 'strerror', error)}") from None
    raise InputError("nothing is piped to standard input: pipe a file in, or name one")


def _unpack(data: bytes, label: str, count: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            return file.read(count)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{label} is a damaged gzip file ({error}): copy it again") from None


def _decode(
    data: bytes, label: str, encoding: str | None, is_lenient: bool
) -> tuple[str, tuple[str, ...]]:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        return data.decode(known or "utf-8"), ()
    except UnicodeDecodeError as error:
        if not known and (western := _as_western(data)) is not None:
            word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", western)
            return western, (
                f"It is not UTF-8, and was taken as Windows-1252, which gives {word and word[0]!r}."
                " If that is wrong, name the right one with `encoding`.",
            )
        if is_lenient and not known:
            return data.decode(errors="surrogateescape"), ()
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{label}, line {line}: byte 0x{data[error.start]:02x} is not {known or 'UTF-8'} text. "
            "Save the file as UTF-8, or name its encoding with `encoding` (cp1251 or gbk, say)"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"cannot read {label} with `encoding` {encoding}: try utf-8, cp1252 or gbk, say"
        ) from None


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every other byte of Latin text is zero."""
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, name in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None


def _as_western(data: bytes) -> str | None:
    """The text in Windows-1252, unless it looks like another script or like damaged UTF-8."""
    if not data.decode("utf-8", "ignore").isascii():
        return None
    text = data.decode("cp1252", "replace")
    if re.search(f"{_LETTER}{{4}}", text) or not _WESTERN.sub("", text).isascii():
        return None
    return text
