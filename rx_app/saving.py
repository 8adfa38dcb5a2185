"""Saves items under their names, inside one folder and nowhere else."""

import os
import re
import secrets
from pathlib import Path

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import MAX_NAME_BYTES
from fpbs_core.packets.identity import item_id

# A per cent sign is escaped only where it could be taken for an escape.
_UNSAFE = re.compile(r"[/\\]|^\.(?=\.?$)|%(?=2[5EF]|5C)")


def file_name(name: str) -> str:
    """The name itself, unless it would be a path: `rolls/buns` becomes `rolls%2Fbuns`."""
    safe = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name).encode()
    if len(safe) > MAX_NAME_BYTES:
        safe = safe[:200].decode(errors="ignore").encode() + b"~%016x" % item_id(name)
    return os.fsdecode(safe)


def make_folder(folder: Path) -> None:
    """Fail now, and not when the first item has come."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot save in {folder}: {error.strerror}; choose another") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot save in {folder}: it is not writable; choose another")


def save_item(folder: Path, name: str, data: bytes) -> None:
    """Replace any file of that name in one step, so that none is ever half written.

    A link of that name is replaced too, and never followed.
    """
    draft = folder / f".fpbs-{secrets.token_hex(8)}"
    try:
        draft.write_bytes(data)
        draft.replace(folder / file_name(name))
    except OSError as error:
        raise InputError(f"cannot save {folder / file_name(name)}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
