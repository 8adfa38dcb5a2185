"""Signs that a file is not a request a line, and the one rule for what a sign leads to.

Any text parses as a request a line, so a title, a key or a date would turn into items unseen.
A sign never changes the reading. With evidence that chance does not give (cells of another kind,
the layout, or a pattern that many rows keep) it stops the command. Without, it is a note.
"""

from collections.abc import Iterable
from typing import NamedTuple

from fpbs_core.inputs.table import Row, Table


class Doubt(NamedTuple):
    """Another reading of a row.

    claim: what could be so, as in "'Total' could be a total".
    cure: what to do if it is so.
    evident: whether the evidence is enough to stop.
    keep: the setting that says that it is not so, if naming the form does not.
    """

    row: Row
    claim: str
    cure: str
    evident: bool = True
    keep: str = ""


def weigh(table: Table, doubts: Iterable[Doubt]) -> tuple[str, ...]:
    """Raise InputError at the first evident doubt, or else return a note for each."""
    notes = []
    for row, claim, cure, evident, keep in doubts:
        if evident:
            keep = keep or f"`form` {table.line_form}"
            raise table.error(row, f"{claim}. If so, {cure}. If not, use {keep}")
        notes.append(f"Kept {table.unit} {row.line} as it stands, but {claim}. If so, {cure}.")
    return tuple(notes)
