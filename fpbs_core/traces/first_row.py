"""Signs that the first row is no request, but the file's size, a title or an unknown header."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table
from fpbs_core.inputs.vocabulary import WORD, kind_of, role_of
from fpbs_core.traces.doubts import Doubt, weigh

_SIZES = re.compile(r"[1-9]\d{0,11}( [1-9]\d{0,11}){0,3}", re.ASCII)
_ID = re.compile(r"\D*+(\d{1,12})", re.ASCII)
_TITLE_MARK = re.compile(r"^[#%@]|^//|:( |$)")
_TITLE_WORD = re.compile(r"\b(report|export(ed)?|data ?set|baskets|requests|transactions)\b", re.I)
_KEEP = "`columns` header=no"


def without_sizes(table: Table, rows: Sequence[Row]) -> tuple[Sequence[Row], tuple[str, ...]]:
    """Drop a top such as `5000 500` if it counts the rest of the file too well for chance."""
    # Some tools give each size a line of its own.
    for top in (2, 1) if all(len(row.filled) == 1 for row in rows[:2]) else (1,):
        cells, rest = [cell for row in rows[:top] for cell in row.filled], rows[top:]
        if not rest or not _SIZES.fullmatch(text := " ".join(cells)) or " " in "".join(cells):
            continue
        sizes, last = list(map(int, cells)), rows[top - 1]
        names = set(chain.from_iterable(row.cells for row in rest)) - {""}
        ids = [int(found[1]) for name in names if (found := _ID.fullmatch(name))]
        highest, long = max(ids, default=0), len(rest) >= 10
        other_kind = not any(map(str.isdecimal, names))
        foreign = other_kind or max(sizes) > 2 * highest
        # An empty line may have been counted as a request, and an item that nobody asked for.
        if length := next((n for n in (len(rest), rest[-1].line - last.line) if n in sizes), 0):
            sizes.remove(length)
        exact = not {len(names), highest, highest + ("0" in names)}.isdisjoint(sizes)
        roomy = exact or not sizes or max(sizes) >= len(names)
        no_item = other_kind or len(rest) >= 100 or (long and length > highest + 1)
        if length and ((exact and no_item) or (roomy and foreign and long)):
            note = f"Left out {quoted(text)}, the file's size. If it is a request, use {_KEEP}."
            return rest, (note,)
        if top == 1 and (foreign or (roomy or long if length else exact and max(sizes) > highest)):
            claim = f"{quoted(text)} could be the numbers of requests and items"
            return rows, weigh(table, [_skip(last, claim, other_kind and len(rest) > 1)])
    return rows, ()


def title_doubts(table: Table, rows: Sequence[Row], skipped: bool) -> Iterator[Doubt]:
    """A first row unlike the others. `skipped` says that the user has left the title out."""
    first, rest, cells = rows[0], rows[1:], rows[0].filled
    uses = Counter(chain.from_iterable(row.cells for row in rest))
    own, kinds = set(map(kind_of, cells)), set(map(kind_of, uses.keys() - {""}))
    text = ", ".join(cells)
    known = sum(bool(role_of(cell)) for cell in cells if cell not in uses)
    headings, mixed = 2 * known >= len(cells), len(own | kinds) > 1
    # pandas numbers columns that have no names, and leaves a corner empty above its row numbers.
    numbered = len(cells) > 1 and cells == list(map(str, range(len(cells))))
    sign = headings or numbered or bool(known and mixed)
    evident = table.is_headed or (numbered and not first.cells[0]) or (headings and mixed)
    # A name such as d7 among others such as d2 is an item, however rare.
    if not skipped and uses.keys().isdisjoint(cells) and (WORD in own or own - kinds):
        titled = bool(_TITLE_WORD.search(text))
        loner = len(rest) > 3 and all(any(uses[c] > 1 for c in row.filled) for row in rest)
        sign = sign or titled or loner or bool(own - kinds) or len(cells) == 1 < len(first.cells)
        gaps = [below.line > above.line + 1 for above, below in pairwise(rows[:9])]
        set_off = gaps[:2] == [True, False] and not any(gaps[2:])
        if table.separator == " " or (table.has_columns and len(cells) == 1):
            evident |= bool(set_off or _TITLE_MARK.search(text) or (titled and " " in cells[0]))
        evident |= own == {WORD} and WORD not in kinds and bool(titled or headings or rest[2:])
    if sign or evident:
        doubt = _skip(first, f"{quoted(text)} could be a title or a header", evident)
        yield doubt._replace(cure=f"{doubt.cure}, or `columns` request=NAME,item=NAME")


def _skip(row: Row, claim: str, evident: bool) -> Doubt:
    return Doubt(row, claim, f"use `skip_lines` {row.line}", evident, _KEEP)
