"""Reads settings files."""

import os
import tomllib
from typing import Any

from fpbs_core.errors import InputError
from fpbs_core.inputs.table import split_lines
from fpbs_core.inputs.text import read_text

MAX_SETTINGS_BYTES = 2**20


def read_toml(path: str | os.PathLike[str], *, encoding: str | None = None) -> dict[str, Any]:
    """Read a TOML file, however an editor has encoded it."""
    text = read_text(path, encoding=encoding, max_bytes=MAX_SETTINGS_BYTES)
    # Text pasted from a page brings no-break spaces, and perhaps its Markdown fence.
    content = "\n".join(split_lines(text)).replace("\xa0", " ")
    try:
        return tomllib.loads(content)
    except ValueError as error:
        curly = any(mark in text.content for mark in "\u2018\u2019\u201c\u201d")
        cure = "replace its curly quotes with straight ones" if curly else "correct it there"
        raise InputError(f"{text.label} is not valid TOML: {error}; {cure}") from None
    except RecursionError:
        raise InputError(f"{text.label} is nested too deeply: flatten it") from None
