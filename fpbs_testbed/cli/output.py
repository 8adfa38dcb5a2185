"""Where commands print: results on standard output, everything else on standard error."""

import json
import logging
import re
import sys
from collections.abc import Mapping
from functools import cache
from typing import Any

from rich.console import Console
from rich.status import Status
from typer.main import get_command


class _Log(Console):
    """Knows of its bars and spinners, which Rich draws only in a terminal."""

    _displays = 0
    _status: Status | None = None

    @property
    def is_animated(self) -> bool:
        return self._displays > 0 and self.is_terminal and not self.is_dumb_terminal

    @property
    def status_text(self) -> str:
        """What a spinner says, if one is running."""
        return str(self._status.status) if self._displays and self._status else ""

    def status(self, *args: Any, **options: Any) -> Status:
        self._status = super().status(*args, **options)
        return self._status

    def set_live(self, live: Any) -> Any:
        self._displays += 1
        return super().set_live(live)

    def clear_live(self) -> None:
        self._displays -= 1
        super().clear_live()


# Markup, emoji codes and highlighting are off, so that users' text stays text.
results = Console(markup=False, emoji=False, highlight=False)
log = _Log(markup=False, emoji=False, highlight=False, stderr=True, soft_wrap=True)

_SETTING = re.compile(r"`([a-z_]+)`")
# The keys of a result whose values are messages.
_MESSAGE_KEYS = {"caveats", "diagnosis", "ending", "failure", "notes", "refused"}


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def flag(setting: str) -> str:
    return "--" + setting.replace("_", "-")


def with_flags(message: str) -> str:
    """Show each setting that a message names, as in `item_bytes`, as its flag."""
    return _SETTING.sub(lambda it: flag(it[1]) if flag(it[1]) in _flags() else it[0], message)


def say(message: str) -> None:
    """Print a message from the packages below on standard error."""
    log.print(printable(with_flags(message)))


class Saying(logging.Handler):
    """Shows what a station or a receiver logs."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def print_json(result: Mapping[str, object]) -> None:
    """Print a command's result as one JSON object."""
    sys.stdout.write(json.dumps(_flagged(result), allow_nan=False) + "\n")


def _flagged(value: Any, is_message: bool = False) -> Any:
    if isinstance(value, Mapping):
        return {k: _flagged(v, is_message or k in _MESSAGE_KEYS) for k, v in value.items()}
    if isinstance(value, list) and value and (is_message or isinstance(value[0], Mapping)):
        return [_flagged(part, is_message) for part in value]
    return with_flags(value) if is_message and isinstance(value, str) else value


@cache
def _flags() -> set[str]:
    from fpbs_testbed.cli.main import app

    commands = vars(get_command(app))["commands"].values()
    return {name for command in commands for option in command.params for name in option.opts}
