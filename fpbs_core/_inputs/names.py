"""Item names: one spelling for each, wherever it was typed."""

import unicodedata


def clean_name(text: str) -> str:
    """Strip the spaces around a name and normalise it to NFC, so that equal names compare equal."""
    return unicodedata.normalize("NFC", text.strip())
