"""What the annealer works on: a repeating cycle, and clients that each hold a real route in it.

A client is a group of requests with the slot in which it can first receive. Its route has a *key*
for each item: the slots since then, shifted left by SHIFT, plus the channel. All count from 0 here,
and so do cells, which are `slot * channels + channel`.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.batch import Batch
from fpbs_core.routes.table import EMPTY

# For kernels that allocate nothing, where counting references would take most of the time.
kernel = njit(cache=True, nogil=True, _nrt=False, error_model="numpy")
inlined = njit(cache=True, nogil=True, _nrt=False, error_model="numpy", forceinline=True)

SHIFT = 5
CHANNEL_MASK = (1 << SHIFT) - 1
UNSET = -(1 << 20)
NEVER = 1 << 40

# A row of `wants` is one item of one client. CELL holds the copy that it takes. SPARE is the
# client's last slot if that copy went, and WITHOUT its last slot if it did not want the item: then
# its last item could come from the cell FREED, or -1.
ITEM, KEY, CLIENT, CELL, SPARE, WITHOUT, FREED = range(7)
# A client's rows of `wants` are LOW to HIGH - 1.
LOW, HIGH, START, WEIGHT, FINISH, IS_TOUCHED = range(6)
# An item's copies are `copies[FIRST:END]`, with room up to LIMIT. `wanted[FROM:TO]` are its wants.
FIRST, END, LIMIT, FROM, TO = range(5)
_SPARE_ROOM = 8


class State(NamedTuple):
    """`copies` holds keys from slot 0, in order for each item."""

    wants: Ints
    clients: Ints
    items: Ints
    copies: Ints
    wanted: Ints
    cells: Ints
    length: int
    channels: int
    delay: int


def build_state(batch: Batch, grid: Ints, delay: int, groups: Ints, starts: Ints) -> State:
    """A client for each of these groups and first slots. None of them has a route yet."""
    length, channels = grid.shape
    cells = grid.flatten()
    filled = np.flatnonzero(cells != EMPTY)
    filled = filled[np.argsort(cells[filled], kind="stable")]
    counts = np.bincount(cells[filled])

    sizes = batch.sizes[groups]
    clients = np.zeros((len(groups), 6), np.int64)
    clients[:, HIGH] = np.cumsum(sizes)
    clients[:, LOW] = clients[:, HIGH] - sizes
    clients[:, START], clients[:, WEIGHT] = starts, batch.weights[groups]
    wants = np.zeros((sizes.sum(), 7), np.int64)
    wants[:, ITEM] = batch.items[_runs(batch.first[groups], sizes)]
    wants[:, KEY], wants[:, CLIENT] = UNSET, np.repeat(np.arange(len(groups)), sizes)

    items = np.zeros((len(counts), 5), np.int64)
    room = 2 * counts + _SPARE_ROOM
    items[:, LIMIT] = np.cumsum(room)
    items[:, FIRST] = items[:, LIMIT] - room
    items[:, END] = items[:, FIRST] + counts
    items[:, TO] = np.cumsum(np.bincount(wants[:, ITEM], minlength=len(counts)))
    items[1:, FROM] = items[:-1, TO]
    copies = np.zeros(room.sum(), np.int64)
    copies[_runs(items[:, FIRST], counts)] = (filled // channels << SHIFT) + filled % channels
    wanted = np.argsort(wants[:, ITEM], kind="stable")
    return State(wants, clients, items, copies, wanted, cells, length, channels, delay)


def _runs(firsts: Ints, sizes: Ints) -> Ints:
    """The ranges of these sizes from these firsts, joined."""
    ends = np.cumsum(sizes)
    return np.repeat(firsts - ends + sizes, sizes) + np.arange(ends[-1])


@kernel
def put(state: State, cell: int, item: int) -> None:
    """Make `cell` hold `item`, which must have room for a copy, or be EMPTY."""
    items, copies = state.items, state.copies
    key = (cell // state.channels << SHIFT) + cell % state.channels
    old = state.cells[cell]
    if old != EMPTY:
        items[old, END] -= 1
        for copy in range(items[old, FIRST], items[old, END]):
            if copies[copy] >= key:
                copies[copy] = copies[copy + 1]
    if item != EMPTY:
        copy = items[item, END]
        while copy > items[item, FIRST] and copies[copy - 1] > key:
            copies[copy] = copies[copy - 1]
            copy -= 1
        copies[copy] = key
        items[item, END] += 1
    state.cells[cell] = item
