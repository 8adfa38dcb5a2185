"""Tells an item with a count, `milk:2`, from a name with a colon, such as `doc:17` or `web:80`."""

import re
from collections.abc import Sequence
from itertools import chain

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row, Table
from fpbs_core.inputs.vocabulary import DATE, NUMBER
from fpbs_core.traces.overrides import Overrides

# A number with a leading zero is a code, as in HKG:0005.
_PAIR = re.compile(rf"(.*[^:\s]) ?: ?(?!0\d)({NUMBER.pattern})")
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
        return requests, _check_pairs(table, requests, names, pairs)
    rows = []
    for line, cells in requests:
        counted = (pairs.get(cell, (cell, 1)) for cell in cells)
        rows.append(Row(line, [item for item, count in counted if count]))
    return rows, ("Left out the count after each colon, and any item whose count is 0.",)


def _check_pairs(
    table: Table, requests: Sequence[Row], names: dict[str, None], pairs: _Pairs
) -> tuple[str, ...]:
    # Times of day have a check of their own.
    if all(map(DATE.fullmatch, pairs)):
        return ()
    pairs = {name: pair for name, pair in pairs.items() if _is_plain(pair[0])}
    items = {item for item, _ in pairs.values()}
    # A count of 1 may go unwritten, so that an item is seen both with a count and without.
    if len(pairs) * 3 < len(names) and len(items & names.keys()) * 2 <= len(items):
        return ()
    held = [found for row in requests if (found := pairs.keys() & row.cells)]
    # A request names an item once, but a prefix such as `doc:` as often as it likes.
    prefixed = sum(len({pairs[name][0] for name in found}) < len(found) for found in held)
    if not held or prefixed * 4 > len(held):
        return ()
    row, name = next((row, cell) for row in requests for cell in row.cells if cell in pairs)
    # Counts are mostly low, and vary for one item. Ports and serial numbers are neither.
    low = sum(count < 10 or not count.is_integer() for _, count in pairs.values())
    vary = 1 < len(items) < len(pairs) or not items.isdisjoint(names)
    if (vary and low * 10 > len(pairs)) or all(map(str.isdecimal, items)):
        raise table.error(
            row,
            f"{quoted(name)} could be a name, or an item and its count. Use `columns` counts=no "
            "if it is a name, or `columns` counts=yes to leave the counts out",
        )
    return (f"{quoted(name)} counts as a name. If it ends in a count, use `columns` counts=yes.",)


def _is_plain(item: str) -> bool:
    """Whether an item has no colon, or one as in NYSE:IBM. `10:30` and `http://a` are not."""
    return ":" not in item or bool(re.fullmatch(r"[^:/]+:[^\W\d][^:]*", item))
