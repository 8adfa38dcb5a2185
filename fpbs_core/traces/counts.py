"""Tells an item with a count, `milk:2`, from a name with a colon, such as `doc:17` or `web:80`."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table
from fpbs_core.inputs.vocabulary import DATE, NUMBER
from fpbs_core.traces.doubts import Doubt, weigh
from fpbs_core.traces.overrides import Overrides

# A number with a leading zero is a code, as in HKG:0005.
_PAIR = re.compile(rf"(.*[^:\s]) ?: ?(?!0\d)({NUMBER.pattern})")
# An item has no colon, or one as in NYSE:IBM. `10:30` and `http://a` are no items.
_PLAIN = re.compile(r"[^:]+|[^:/]+:[^\W\d][^:]*")
_Pairs = dict[str, tuple[str, float]]
"""The item and the count that each name would stand for."""


def without_counts(
    table: Table, requests: Sequence[Row], given: Overrides
) -> tuple[Sequence[Row], tuple[str, ...]]:
    """Drop the counts if the user says that there are some. Else stop or warn if there may be."""
    if given.counts is False:
        return requests, ()
    names = dict.fromkeys(chain.from_iterable(row.cells for row in requests))
    matches = (found for name in names if ":" in name and (found := _PAIR.fullmatch(name)))
    pairs = {found[0]: (found[1], float(found[2].replace(",", "."))) for found in matches}
    if not given.counts:
        return requests, weigh(table, _doubts(requests, names, pairs))
    rows = []
    for line, cells in requests:
        counted = (pairs.get(cell, (cell, 1)) for cell in cells)
        rows.append(Row(line, [item for item, count in counted if count]))
    return rows, ("Left out the count after each colon, and any item whose count is 0.",)


def _doubts(requests: Sequence[Row], names: dict[str, None], pairs: _Pairs) -> Iterator[Doubt]:
    pairs = {name: pair for name, pair in pairs.items() if _PLAIN.fullmatch(pair[0])}
    items = {item for item, _ in pairs.values()}
    # A count of 1 may go unwritten, so that an item is seen both with a count and without.
    rare = len(pairs) * 3 < len(names) and len(items & names.keys()) * 2 <= len(items)
    # Times of day have a sign of their own.
    if rare or all(map(DATE.fullmatch, pairs)):
        return
    held = [found for row in requests if (found := pairs.keys() & row.cells)]
    # A request names an item once, but a prefix such as `doc:` as often as it likes.
    if sum(len({pairs[name][0] for name in found}) < len(found) for found in held) * 4 <= len(held):
        row, name = next((row, cell) for row in requests for cell in row.cells if cell in pairs)
        # Counts are mostly low, and vary for one item. Ports and serial numbers are neither.
        low = sum(count < 10 or not count.is_integer() for _, count in pairs.values())
        vary = 1 < len(items) < len(pairs) or not items.isdisjoint(names)
        evident = (vary and low * 10 > len(pairs)) or all(map(str.isdecimal, items))
        claim = f"{quoted(name)} could be an item and its count"
        yield Doubt(row, claim, "use `columns` counts=yes", evident, "`columns` counts=no")
