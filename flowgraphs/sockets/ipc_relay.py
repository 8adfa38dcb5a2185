"""An ipc:// endpoint whose sender may hang up before the receiver has read everything.

When a Unix socket's peer closes while ZMQ's queue is full, libzmq throws away what the kernel still
holds (https://github.com/zeromq/libzmq/issues/4660). TCP is spared, since there a close arrives as
the end of the stream. The relay takes the connections in ZMQ's place, and passes on the close in
that form, after the last byte.
"""

import socket
import threading
from contextlib import suppress
from pathlib import Path

from fpbs_core.errors import InputError

_CHUNK_BYTES = 2**13
_POLL_SECONDS = 0.05


class IpcRelay:
    """Listens at the ipc:// endpoint `public`, and joins each connection to `private`."""

    def __init__(self, public: str, private: str) -> None:
        self._private = private.removeprefix("ipc://")
        path = public.removeprefix("ipc://")
        # As in ZMQ, a leading @ makes an abstract name, which has no file.
        self._file = None if path.startswith("@") else Path(path).absolute()
        self._listener = socket.socket(socket.AF_UNIX)
        try:
            if self._file and self._file.is_socket():
                self._file.unlink()
            self._listener.bind(path if self._file else f"\0{path[1:]}")
            self._listener.listen()
        except OSError as error:
            self._listener.close()
            raise InputError(
                f"cannot use {public}: {error.strerror or error}; choose another"
            ) from None
        self._listener.settimeout(_POLL_SECONDS)
        self._closed = False
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def close(self) -> None:
        """Free the address. Each connection ends when ZMQ closes its side of it."""
        self._closed = True
        self._acceptor.join()
        self._listener.close()
        if self._file:
            self._file.unlink(missing_ok=True)

    def _accept(self) -> None:
        while not self._closed:
            with suppress(TimeoutError, ConnectionError):
                sender, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(sender,), daemon=True).start()

    def _serve(self, sender: socket.socket) -> None:
        with suppress(OSError), sender, socket.socket(socket.AF_UNIX) as receiver:
            receiver.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _CHUNK_BYTES)
            receiver.connect(self._private)
            forward = threading.Thread(target=_forward, args=(sender, receiver), daemon=True)
            forward.start()
            with suppress(OSError):
                while reply := receiver.recv(_CHUNK_BYTES):
                    with suppress(OSError):  # the sender has gone, but its bytes are still wanted
                        sender.sendall(reply)
            sender.shutdown(socket.SHUT_RDWR)
            forward.join()


def _forward(sender: socket.socket, receiver: socket.socket) -> None:
    with suppress(OSError):
        while chunk := sender.recv(_CHUNK_BYTES):
            receiver.sendall(chunk)
    with suppress(OSError):
        receiver.shutdown(socket.SHUT_WR)
