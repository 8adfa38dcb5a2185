"""CURVE keys, kept as ZMQ certificates in one folder.

A station needs station.key_secret, and admits the owner of each *.key beside it. A receiver needs
station.key and receiver.key_secret.
"""

import os
from pathlib import Path
from typing import Any

import zmq
from zmq.auth import create_certificates, load_certificate

from fpbs_core.errors import InputError

_OWNERS = ("station", "receiver")
_KEY_CHARACTERS = 40


def make_keys(folder: Path) -> list[Path]:
    """Write a key pair for the station and one for its receivers, and return the four files."""
    files = [folder / f"{owner}.{kind}" for owner in _OWNERS for kind in ("key", "key_secret")]
    if taken := [file for file in files if file.exists()]:
        raise InputError(f"{taken[0]} exists, and keys are never replaced: choose another folder")
    _require_curve()
    folder.mkdir(parents=True, exist_ok=True)
    for owner in _OWNERS:
        # The library would create the secret's file readable by all.
        (folder / f"{owner}.key_secret").touch(mode=0o600)
        create_certificates(os.fspath(folder), owner)
    return files


def admit_receivers(socket: Any, folder: Path) -> Any:
    """Make `socket` a CURVE server. Returns its authenticator, which the caller must stop."""
    from zmq.auth.thread import ThreadAuthenticator  # slow to import, and seldom needed

    socket.curve_publickey, socket.curve_secretkey = _load(folder / "station.key_secret")
    for file in folder.glob("*.key"):
        _load(file)
    socket.curve_server = True
    authenticator = ThreadAuthenticator(socket.context)
    authenticator.start()
    authenticator.configure_curve(domain="*", location=os.fspath(folder))
    return authenticator


def present_receiver_key(socket: Any, folder: Path) -> None:
    """Make `socket` a CURVE client of the station."""
    socket.curve_publickey, socket.curve_secretkey = _load(folder / "receiver.key_secret")
    socket.curve_serverkey = _load(folder / "station.key")[0]


def _load(file: Path) -> tuple[bytes, bytes]:
    _require_curve()
    try:
        public, secret = load_certificate(file)
    except (OSError, ValueError):
        public, secret = b"", None
    needed = [public, secret] if file.suffix == ".key_secret" else [public]
    if any(len(key or b"") != _KEY_CHARACTERS for key in needed):
        raise InputError(f"{file} is missing or is not a key: copy it from what fpbs keys wrote")
    return public, secret or b""


def _require_curve() -> None:
    if not zmq.has("curve"):
        raise InputError("this ZMQ library has no CURVE: install one built with libsodium")
