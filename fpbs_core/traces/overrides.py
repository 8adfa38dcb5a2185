"""What the user has said about a trace, which detection then leaves alone."""

from collections.abc import Mapping
from dataclasses import dataclass

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import clean_name, quoted
from fpbs_core.inputs.table import SEPARATORS

FORMS = ("fimi", "basket", "long", "one-hot", "json", "jsonl", "weblog")
TIME_STYLES = ("dmy", "mdy", "days", "s", "ms", "us", "ns")
_ROLES = ("request", "item", "items", "time", "ignore", "size")
_SWITCHES = ("header", "counts")


@dataclass(frozen=True)
class Overrides:
    """`columns` maps a role to column names or numbers. An empty tuple says that none has it."""

    form: str | None
    separator: str | None
    skip_lines: int | None
    columns: Mapping[str, tuple[str, ...]]
    header: bool | None
    counts: bool | None
    time_style: str | None
    list_separator: str | None
    session_gap: float | None


def parse_overrides(
    form: str | None, columns: str | None, skip_lines: int | None, session_gap: float | None
) -> Overrides:
    """Check the options' syntax. Whether they fit the file shows later."""
    if skip_lines is not None and skip_lines < 0:
        raise InputError(f"`skip_lines` {skip_lines} is impossible: use 0 or more")
    if session_gap is not None and not session_gap >= 0:
        raise InputError(f"`session_gap` {session_gap:g} is impossible: use 0 or more seconds")
    kind, separator = (None, None) if form is None else _parse_form(form)
    said = _parse_columns(columns) if columns is not None else {}
    header, counts = (_take_switch(said, name) for name in _SWITCHES)
    time_style = _take_suffix(said, "time", TIME_STYLES)
    list_separator = SEPARATORS.get(_take_suffix(said, "items", tuple(SEPARATORS)) or "")
    roles = {
        role: () if value == "none" else tuple(map(clean_name, value.split("+")))
        for role, value in said.items()
    }
    item_columns = [roles[role] for role in ("item", "items") if role in roles]
    if [len(named) for named in item_columns] not in ([], [1]):
        raise InputError(
            "`columns` takes one column of items: item=COLUMN if each cell is an item, "
            "or items=COLUMN if each is a list"
        )
    if len(roles.get("size", ())) > 1:
        raise InputError("`columns` takes one column of sizes, as in size=bytes")
    if item_columns and kind == "one-hot":
        raise InputError("a one-hot table has no item column: leave that out of `columns`")
    return Overrides(
        kind, separator, skip_lines, roles, header, counts, time_style, list_separator, session_gap
    )


def _parse_form(form: str) -> tuple[str, str | None]:
    kind, colon, name = form.strip().lower().partition(":")
    if kind not in FORMS:
        raise InputError(f"`form` {quoted(form)} is unknown: use {', '.join(FORMS)}")
    if not colon:
        return kind, None
    if kind not in ("basket", "long", "one-hot"):
        raise InputError(f"`form` {kind} takes no separator: leave it out")
    if name not in SEPARATORS and name not in SEPARATORS.values():
        raise InputError(f"`form` has no separator {quoted(name)}: use {', '.join(SEPARATORS)}")
    return kind, SEPARATORS.get(name, name)


def _parse_columns(columns: str) -> dict[str, str]:
    said: dict[str, str] = {}
    for part in columns.split(","):
        role, _, value = map(str.strip, part.partition("="))
        if role not in _ROLES + _SWITCHES or not value or role in said:
            raise InputError(
                f"`columns` cannot use {quoted(part)}: write ROLE=COLUMN, with each of the "
                f"roles {', '.join(_ROLES)} once at most, as in request=visit,item=3"
            )
        said[role] = value
    return said


def _take_switch(said: dict[str, str], name: str) -> bool | None:
    value = said.pop(name, None)
    if value not in (None, "yes", "no"):
        raise InputError(f"`columns` {name}={value} is unknown: use {name}=yes or {name}=no")
    return None if value is None else value == "yes"


def _take_suffix(said: dict[str, str], role: str, known: tuple[str, ...]) -> str | None:
    """Split `date:dmy` in two. Any other colon is part of the column's name."""
    column, _, suffix = said.get(role, "").rpartition(":")
    if not column or suffix not in known:
        return None
    said[role] = column
    return suffix
