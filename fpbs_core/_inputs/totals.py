"""Tells the rows that sum a table up from rows of data, one of which may be called TOTAL."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from fpbs_core._inputs.table import Row
from fpbs_core._inputs.vocabulary import is_gap

_WORD = r"(?:grand ?|sub[- ]?)?total[se]?|sum|summe|gesamt|average|mean|count|итого|合计|合計"
_LABEL = re.compile(rf"\W*(?:{_WORD})\W*", re.IGNORECASE)
_PHRASE = re.compile(rf"(?:{_WORD}) .+|.+ (?:{_WORD}):?", re.IGNORECASE)
_AMOUNT = re.compile(r"[-+]?\d[\d.,]{0,30}", re.ASCII)
_FORMULA = re.compile(r"=(?:sum|subtotal|average|count)\w*\(.*", re.IGNORECASE)
_MAX_SUMS = 100
"""Each sum takes a pass over the table, and a brand may give many rows a name like Total Care."""


def is_total_label(cell: str) -> bool:
    """Whether a cell says `Total`, `Grand total:` or the like, and no more."""
    return bool(_LABEL.fullmatch(cell))


def find_totals(rows: Sequence[Row]) -> Iterator[tuple[Row, bool]]:
    """The rows that may be totals, and whether each surely is. Column 1 names the rows.

    There are three signs: the name, a figure that is the sum of others, and no text of its own
    where other rows have some. It takes two to be sure.
    """
    named = {r.line for r in rows if is_total_label(r.cells[0]) or _PHRASE.fullmatch(r.cells[0])}
    data = [row for row in rows if row.line not in named]
    if not data:
        return
    texts = [at for at in range(1, max(row.width for row in data)) if _holds_text(data, at)]
    kept: list[Row] = []
    start = 0
    for row in rows:
        labelled, last = is_total_label(row.cells[0]), row is rows[-1]
        if row.line not in named and not last:
            kept.append(row)
            continue
        bare = bool(texts) and all(_says_nothing(row.cell(at)) for at in texts)
        # A total sums its section or all above it, or else stands first and sums all below.
        summed = (kept[start:], kept) if kept else (data,)
        sums = (last or len(named) <= _MAX_SUMS) and any(_sums(row, part) for part in summed)
        if row.line not in named:
            # A total may be labelled in any language.
            if sums and len(kept) > (1 if bare else 3):
                yield row, bare
        elif (sums and (bare or not texts)) or (labelled and bare):
            start = len(kept)
            yield row, True
        else:
            if sums or bare or (not texts and (last or (labelled and not kept))):
                yield row, False
            kept.append(row)


def _holds_text(rows: Sequence[Row], column: int) -> bool:
    sample = rows[:200]
    return sum(not _says_nothing(row.cell(column)) for row in sample) * 2 > len(sample)


def _says_nothing(cell: str) -> bool:
    """Whether a cell is a gap, a figure, or what a row of totals has in place of a description."""
    filler = re.fullmatch(r"all|\d+ \w+|\W+", cell, re.IGNORECASE) or _FORMULA.fullmatch(cell)
    return bool(is_gap(cell) or filler or _amount(cell, ".") is not None)


def _sums(total: Row, rows: Sequence[Row]) -> bool:
    """Whether some figure of `total` is the sum of its column, to the digits that it shows."""
    if any(map(_FORMULA.fullmatch, total.cells)):
        return True
    for at in range(1, total.width):
        for point in ".,":
            if not (stated := _amount(total.cells[at], point)):
                continue
            parts = [part for row in rows if (part := _amount(row.cell(at), point))]
            # Each figure may have been rounded, and the errors add as a random walk.
            places = -int(stated.as_tuple().exponent)
            slack = 10.0**-places * len(parts) ** 0.5 / 2 if places else 0.5
            if len(parts) > 1 and abs(sum(parts) - stated) <= slack:
                return True
    return False


def _amount(cell: str, point: str) -> Decimal | None:
    """A figure, if `point` is its decimal mark and the other mark parts thousands."""
    text = re.sub(r"[$€£%' ]", "", cell)
    if not _AMOUNT.fullmatch(text):
        return None
    text = text.replace("," if point == "." else ".", "").replace(",", ".")
    return Decimal(text) if text.count(".") < 2 else None
