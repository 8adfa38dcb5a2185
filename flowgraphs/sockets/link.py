"""ZMQ sockets, and the rule for all of them: other machines get in only when asked for."""

import ipaddress
import re
import socket
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import zmq

from flowgraphs.sockets.keys import admit_receivers, present_receiver_key
from fpbs_core.errors import InputError

_TCP = re.compile(r"tcp://(\[[0-9a-fA-F:.]+\]|[\w.*-]+):([0-9]{1,5}|\*)")
_MAX_PORT = 65535


@dataclass(frozen=True)
class Access:
    """Who may reach a bound socket: this machine, the holders of `keys`, or anyone."""

    allow_remote: bool = False
    keys: Path | None = None


class Link:
    """One bound or connected socket, with a context of its own. `options` are set first."""

    def __init__(
        self,
        kind: int,
        endpoint: str,
        access: Access,
        *,
        bind: bool,
        options: Mapping[Any, Any] | None = None,
    ) -> None:
        endpoint = checked_endpoint(endpoint, access, bind=bind)
        self._context: Any = zmq.Context()
        self._authenticator: Any = None
        self.socket: Any = self._context.socket(kind)
        try:
            for option, value in {zmq.IPV6: int("://[" in endpoint), **(options or {})}.items():
                self.socket.setsockopt(option, value)
            if access.keys and bind:
                self._authenticator = admit_receivers(self.socket, access.keys)
            elif access.keys:
                present_receiver_key(self.socket, access.keys)
            (self.socket.bind if bind else self.socket.connect)(endpoint)
        except zmq.ZMQError as error:
            self.close()
            in_use = error.errno == zmq.EADDRINUSE
            cure = "stop the program that holds it, or choose another" if in_use else "correct it"
            raise InputError(
                f"cannot use {endpoint}: {zmq.strerror(error.errno or 0)}; {cure}"
            ) from None
        except BaseException:
            self.close()
            raise
        self.endpoint: str = self.socket.getsockopt_string(zmq.LAST_ENDPOINT) if bind else endpoint

    def close(self, linger_ms: int = 0) -> None:
        """Free the address, after at most `linger_ms` for what is still queued."""
        if self._authenticator:
            self._authenticator.stop()
            self._authenticator = None
        self.socket.close(linger_ms)
        self._context.term()


def checked_endpoint(endpoint: str, access: Access, *, bind: bool) -> str:
    """The endpoint as ZMQ wants it, if it is well formed and `access` lets us bind to it."""
    if endpoint.startswith("ipc://") and (path := endpoint.removeprefix("ipc://")):
        if bind:
            _check_free(Path(path))
        return endpoint
    match = _TCP.fullmatch(endpoint)
    if not match or (match[2] != "*" and int(match[2]) > _MAX_PORT):
        raise InputError(
            f"{endpoint!r} is not an endpoint: write tcp://127.0.0.1:5555 or ipc://PATH"
        )
    # ZMQ resolves names when it connects, but not when it binds.
    host = "127.0.0.1" if match[1].lower() == "localhost" else match[1]
    if bind and not (_is_loopback(host) or access.allow_remote or access.keys):
        raise InputError(
            f"{endpoint} is open to other machines: use tcp://127.0.0.1:{match[2]}, or give "
            "`keys` FOLDER (fpbs keys makes one), or `allow_remote` to let anyone in"
        )
    return f"tcp://{host}:{match[2]}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def _check_free(path: Path) -> None:
    """ZMQ deletes whatever is at an ipc path, be it a user's file or a running station's socket."""
    if not path.exists():
        return
    if not path.is_socket():
        raise InputError(f"{path} exists and is not a socket: choose another ipc:// path")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1)
        if probe.connect_ex(str(path)) == 0:
            raise InputError(
                f"ipc://{path} is already in use: stop the program that holds it, or choose another"
            )
