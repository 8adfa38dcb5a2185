"""Tells the rows that sum a table up from rows of data, one of which may be called TOTAL."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from fpbs_core.inputs.table import Row
from fpbs_core.inputs.vocabulary import is_gap

_WORD = r"(?:grand ?|sub[- ]?)?total[se]?|sum|summe|gesamt|average|mean|count|итого|合计|合計"
_LABEL = re.compile(rf"\W*(?:{_WORD})\W*", re.IGNORECASE)
_PHRASE = re.compile(rf"(?:{_WORD}) .+|.+ (?:{_WORD}):?", re.IGNORECASE)
_AMOUNT = re.compile(r"[-+]?\d[\d.,]{0,30}", re.ASCII)
_FORMULA = re.compile(r"=(?:sum|subtotal|average|count)\w*\(.*", re.IGNORECASE)
_FILLER = re.compile(r"all|\d+ \w+|\W+", re.IGNORECASE)
_UNITS = re.compile(r"[$€£%' ]")

_Figures = dict[tuple[int, str], Decimal]
"""A row's figures other than 0, by their column and the decimal mark that they were read with."""


class _Tally:
    """Running sums, so that a table with many subtotals is still read in one pass."""

    def __init__(self) -> None:
        self._sums: _Figures = defaultdict(Decimal)
        self._counts = Counter[tuple[int, str]]()

    def add(self, figures: _Figures) -> None:
        for place, figure in figures.items():
            self._sums[place] += figure
            self._counts[place] += 1

    def columns_given(self, figures: _Figures, *, means: bool) -> set[int]:
        """The columns whose sum, or else mean, these figures give to the digits that they show."""
        columns = set()
        for place, stated in figures.items():
            if (count := self._counts[place]) > 1:
                # Each figure may have been rounded, and the errors add as a random walk.
                places = -int(stated.as_tuple().exponent)
                slack = 10.0**-places * (count**0.5 if places and not means else 1) / 2
                if abs(self._sums[place] / (count if means else 1) - stated) <= slack:
                    columns.add(place[0])
        return columns


class _Signs(NamedTuple):
    """What suggests that a row is a total.

    bare: it has no text where other rows have some.
    some, every: how many of its figures sum their columns up.
    """

    labelled: bool
    bare: bool
    has_figures: bool
    table_has_text: bool
    some: bool
    every: bool

    @property
    def end_a_section(self) -> bool:
        """Whether the row's figures repeat others', and so belong in no later sum."""
        if not self.table_has_text:
            return self.every
        return self.bare and (self.some if self.labelled else self.every)

    @property
    def are_sure(self) -> bool:
        if not self.table_has_text:
            return self.labelled and self.every
        return self.end_a_section or (self.labelled and self.bare and not self.has_figures)


def is_total_label(cell: str) -> bool:
    """Whether a cell says `Total`, `Grand total:` or the like, and no more."""
    return bool(_LABEL.fullmatch(cell))


def says_nothing(cell: str) -> bool:
    """Whether a cell is a gap, a figure, or what a row of totals has in place of a description."""
    filler = _FILLER.fullmatch(cell) or _FORMULA.fullmatch(cell)
    return bool(is_gap(cell) or filler or _amount(cell, ".") is not None)


def find_totals(rows: Sequence[Row]) -> Iterator[tuple[Row, bool]]:
    """The rows that may be totals, and whether each surely is. Column 1 names the rows.

    It takes both the name and the figures to be sure: SUM is a ticker, and small numbers often
    add up by chance.
    """
    named = {r.line for r in rows if is_total_label(r.cells[0]) or _PHRASE.fullmatch(r.cells[0])}
    data = [row for row in rows if row.line not in named]
    if not data:
        return
    texts = [at for at in range(1, max(row.width for row in data)) if _holds_text(data, at)]
    if not named and not all(says_nothing(rows[-1].cell(at)) for at in texts):
        return
    # A total sums its section or all above it, or else stands first and sums all below.
    section, above, below = _Tally(), _Tally(), _Tally()
    for row in data if rows[0].line in named else ():
        below.add(_figures(row))
    for row in rows:
        figures, first, last = _figures(row), row.line < data[0].line, row is rows[-1]
        if row.line in named:
            signs = _signs(row, figures, texts, (below,) if first else (section, above))
            if signs.some or signs.bare or (not texts and (last or (signs.labelled and first))):
                yield row, signs.are_sure
            if signs.end_a_section:
                section = _Tally()
                continue
        elif last:
            # A total may be labelled in any language.
            signs = _signs(row, figures, texts, (section, above))
            if signs.some and len(data) > (2 if signs.bare else 4):
                yield row, False
        section.add(figures)
        above.add(figures)


def _holds_text(rows: Sequence[Row], column: int) -> bool:
    sample = rows[:200]
    return sum(not says_nothing(row.cell(column)) for row in sample) * 2 > len(sample)


def _signs(row: Row, figures: _Figures, texts: Sequence[int], tallies: Sequence[_Tally]) -> _Signs:
    some, every = _adds_up(row, figures, tallies)
    return _Signs(
        labelled=is_total_label(row.cells[0]),
        bare=bool(texts) and all(says_nothing(row.cell(at)) for at in texts),
        has_figures=bool(figures),
        table_has_text=bool(texts),
        some=some,
        every=every,
    )


def _adds_up(row: Row, figures: _Figures, tallies: Sequence[_Tally]) -> tuple[bool, bool]:
    """Whether some figure of the row sums its column up, and whether every one does."""
    if any(map(_FORMULA.fullmatch, row.cells)):
        return True, True
    means = row.cells[0].strip(":").casefold() in ("average", "mean")
    given = max((tally.columns_given(figures, means=means) for tally in tallies), key=len)
    return bool(given), bool(given) and given == {at for at, _ in figures}


def _figures(row: Row) -> _Figures:
    cells = enumerate(row.cells[1:], 1)
    return {(at, point): n for at, cell in cells for point in ".," if (n := _amount(cell, point))}


def _amount(cell: str, point: str) -> Decimal | None:
    """A figure, if `point` is its decimal mark and the other mark parts thousands."""
    text = _UNITS.sub("", cell)
    if not _AMOUNT.fullmatch(text):
        return None
    text = text.replace("," if point == "." else ".", "").replace(",", ".")
    return Decimal(text) if text.count(".") < 2 else None
