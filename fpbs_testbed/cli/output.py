"""Where commands print: results on standard output, everything else on standard error."""

import json
import sys
from collections.abc import Mapping

from rich.console import Console

# Markup, emoji codes and highlighting are off, so that users' text stays text.
results = Console(markup=False, emoji=False, highlight=False)
log = Console(markup=False, emoji=False, highlight=False, stderr=True, soft_wrap=True)


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would otherwise obey."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def print_json(result: Mapping[str, object]) -> None:
    """Print a command's result as one JSON object."""
    sys.stdout.write(json.dumps(result, allow_nan=False) + "\n")
