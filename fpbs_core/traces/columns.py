"""Decides which column holds what, from `columns` and then from the header."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

from fpbs_core.errors import InputError, refuse_unused
from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table
from fpbs_core.inputs.totals import is_total_label, says_nothing
from fpbs_core.inputs.vocabulary import fold, role_of, stem_of
from fpbs_core.traces.overrides import Overrides


@dataclass(frozen=True)
class Columns:
    """Looks columns up by role. They count from 0 here, and from 1 for the user."""

    table: Table
    header: Row | None
    given: Overrides

    def name(self, *columns: int) -> str:
        """Columns as `columns` would take them."""
        return "+".join((self.header and self.header.cell(at)) or str(at + 1) for at in columns)

    def stated(self, role: str) -> list[int] | None:
        """The columns that the user gave this role, or None if they did not mention it."""
        names = self.given.columns.get(role)
        return None if names is None else [self._locate(name) for name in names]

    def all_stated(self) -> set[int]:
        """The columns that the user gave any role."""
        stated = [(at, role) for role in self.given.columns for at in self.stated(role) or ()]
        # A date may be part of a request's key and be its time as well.
        exclusive = [at for at, role in stated if role != "time"]
        if len(set(exclusive)) < len(exclusive):
            raise InputError("`columns` gives one column two roles: give it one")
        return {at for at, _ in stated}

    def headed(self, role: str) -> list[int]:
        """The columns whose heading suggests this role, and which the user gave no other."""
        taken = self.all_stated()
        if role == "time":
            taken -= set(self.stated("request") or ())
        cells = self.header.cells if self.header else []
        return [at for at, cell in enumerate(cells) if role_of(cell) == role and at not in taken]

    def pick(self, setting: str, *roles: str) -> list[int]:
        """The user's choice for `setting`, else the one column of the first role that has any."""
        if (stated := self.stated(setting)) is not None:
            return stated
        found = next(filter(None, map(self.headed, roles)), [])
        if setting == "time" and len(found) == 2:
            by_word = {fold(self.name(at))[-4:]: at for at in found}
            if by_word.keys() == {"date", "time"}:
                return [by_word["date"], by_word["time"]]
        if len(found) > 1:
            raise InputError(
                f"{self.table.label}: the {setting} could be in column "
                f"{' or '.join(quoted(self.name(at)) for at in found[:5])}. "
                f"Say which, as in `columns` {setting}={found[0] + 1}"
            )
        return found

    def check_widths(self, body: Sequence[Row]) -> tuple[str, ...]:
        """Stop at a cell past the last heading and with no role. Short rows only get a note."""
        usual = median_low(len(row.cells) for row in body)
        width = self.header.width if self.header else max(len(body[0].cells), usual)
        stated = self.all_stated()
        for row in body:
            for at in range(width, len(row.cells)):
                if row.cells[at] and at not in stated:
                    raise self.table.error(
                        row,
                        f"{len(row.cells)} cells, in a table of {width}. Put quotes around any "
                        f"cell with the separator, or use `columns` ignore={at + 1} for remarks",
                    )
        if not (short := next((row for row in body if len(row.cells) < width), None)):
            return ()
        if self.table.separator == " " and not stated:
            # A heading such as `Order ID` would move every column after it.
            raise self.table.error(
                short,
                f"{len(short.cells)} cells, in a table of {width}. Write each heading without "
                "spaces, or number the columns, as in `columns` request=1,item=2,header=yes",
            )
        return (f"Cells missing from the end of a row, as on line {short.line}, are empty.",)

    def not_items(self, aside: set[int]) -> tuple[str, ...]:
        """A note on the columns that were left out, if any were."""
        return (f"Not items: column {', '.join(map(self.name, sorted(aside)))}.",) if aside else ()

    def check_no_total(self, body: Sequence[Row], keys: set[int]) -> None:
        """Stop at a row that is called `Total` in a column that holds no items."""
        for at in keys:
            cells = {row.cell(at): row for row in body}
            if label := next(filter(is_total_label, cells), None):
                row, others = cells[label], [c for c in cells if c and not is_total_label(c)]
                coded = others and all(stem_of(cell) is not None for cell in others)
                # Among other words, `count` may be a key: a total is one row, and the last.
                last = row is body[-1] and (len(body) == 1 or body[-2].cell(at) != label)
                bare = all(cell == label or says_nothing(cell) for cell in row.cells)
                if coded or (last and (bare or "total" in fold(label))):
                    raise self.table.error(
                        row,
                        f"this row looks like a total. Delete it, or rename {quoted(label)} if "
                        "it is a request",
                    )

    def refuse_hit_settings(self) -> None:
        """Sizes and sessions need a row for each item."""
        cure = "it is for a web log, or for a table with one item in each row"
        refuse_unused(cure, session_gap=self.given.session_gap)
        if self.given.columns.get("size"):
            raise InputError(f"`columns` size does nothing here: {cure}")

    def unknown(self, what: str) -> InputError:
        """The error for a column that is needed, and that nothing points to."""
        return InputError(
            f"{self.table.label}: cannot tell which column holds the {what}{self._listing()}. "
            "Name them, as in `columns` request=1,item=2 (request=none makes each row a request), "
            "or use `columns` header=no if the first row is a request"
        )

    def _listing(self) -> str:
        if not self.header:
            return ""
        return f" among {', '.join(map(quoted, self.header.filled[:12]))}"

    def _locate(self, name: str) -> int:
        if name.isdecimal():
            width = max(len(row.cells) for row in self.table.rows)
            if len(name) > 9 or not 1 <= int(name) <= width:
                raise InputError(f"{self.table.label} has no column {name}: use 1 to {width}")
            return int(name) - 1
        cells = self.header.cells if self.header else []
        found = [at for at, cell in enumerate(cells) if cell == name]
        found = found or [at for at, cell in enumerate(cells) if cell and fold(cell) == fold(name)]
        if len(found) != 1:
            raise InputError(
                f"{self.table.label} has {'more than one' if found else 'no'} column "
                f"{quoted(name)}{self._listing()}: correct `columns`, or give the column's number"
            )
        return found[0]
