"""Item names: one spelling for each, wherever it was typed."""

import re
import unicodedata

MAX_NAME_BYTES = 255
"""In UTF-8. It is the longest file name on common file systems, and items are saved by name."""

# Pasted text brings no-break spaces, zero-width spaces and byte-order marks. None can be seen.
_INVISIBLE = {0x00A0: " ", 0x2007: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def clean_name(text: str) -> str:
    """Strip a name and normalise it to NFC, so that names that look the same compare equal."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE).strip())


def name_fault(name: str) -> str | None:
    """Why a cleaned text cannot name an item, or None if it can."""
    if not name:
        return "is empty"
    if found := _CONTROL.search(name):
        return f"holds the control character {found[0]!a}"
    if len(name.encode()) > MAX_NAME_BYTES:
        return f"is longer than {MAX_NAME_BYTES} bytes"
    return None


def quoted(text: str) -> str:
    """A user's text as a message shows it: in quotes, on one line, and cut short."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
