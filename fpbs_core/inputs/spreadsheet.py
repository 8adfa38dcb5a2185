"""Keeps users' text from running as a formula when a spreadsheet opens a CSV that we wrote."""

import re

# Spreadsheets skip white space before a formula, and some take the full-width signs too.
# Text that starts with the apostrophe itself gets another, or there would be no inverse.
_NEEDS_GUARD = re.compile(r"['\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")


def to_cell(text: str) -> str:
    """Put an apostrophe before text that would be a formula. Quoting is the CSV writer's job."""
    return "'" + text if _NEEDS_GUARD.match(text) else text


def from_cell(cell: str) -> str:
    """The text that `to_cell` was given."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell, 1) else cell
