"""Logs each part of the testbed that Numba has to compile, so that a first wait has a reason."""

import logging
import sys
from collections.abc import Mapping
from importlib.abc import MetaPathFinder
from typing import Any, TypeVar

_Value = TypeVar("_Value")

_PARTS = {
    "flowgraphs": "the modem",
    "flowgraphs.channel": "the channel model",
    "flowgraphs.uplink": "the uplink's modem",
    "fpbs_core": "the scheduler",
    "fpbs_core.routes": "the route search",
}


def entry_for(module: str, table: Mapping[str, _Value]) -> _Value | None:
    """The table's entry for this module, or else for the nearest package that holds it."""
    while module and module not in table:
        module = module.rpartition(".")[0]
    return table.get(module)


def announce_compiling() -> None:
    """Listen to Numba from when it is loaded. To load it here would slow every command's start."""
    finder = _NumbaWatch()
    if not finder.listen():
        sys.meta_path.insert(0, finder)


class _NumbaWatch(MetaPathFinder):
    """Finds no module. Being asked for each lets it see when Numba has come."""

    def __init__(self) -> None:
        self._is_listening = False

    def find_spec(self, *_: object, **__: object) -> None:
        self.listen()

    def listen(self) -> bool:
        event = sys.modules.get("numba.core.event")
        if event and hasattr(event, "register") and not self._is_listening:
            self._is_listening = True
            event.register("numba:compile", _listener(event.Listener))
        return self._is_listening


def _listener(base: Any) -> Any:
    said: set[str] = set()

    class Announcer(base):  # type: ignore[misc]
        def on_start(self, event: Any) -> None:
            part = entry_for(event.data["dispatcher"].py_func.__module__ or "", _PARTS)
            if part and part not in said:
                said.add(part)
                # A warning, since Python shows nothing less to a user who has set up no logging.
                message = "Compiling %s for this machine. That happens only once."
                logging.getLogger("fpbs").warning(message, part)

        def on_end(self, event: Any) -> None:
            """Numba wants both methods."""

    return Announcer()
