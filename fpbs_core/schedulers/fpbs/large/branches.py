"""Stage III, compiled."""

import numpy as np
from numba import njit

from fpbs_core.arrays import Ints
from fpbs_core.schedulers.fpbs.large.sorting import SortedArrays
from fpbs_core.schedulers.fpbs.tree import FpStarTree

# The columns of a table of nodes, whose row 0 is the root.
_ITEM, _SLOT, _PARENT, _FIRST_CHILD = range(4)
_ROOT = _NO_CHILD = 0


def add_branches(tree: FpStarTree, table: SortedArrays, rule: str) -> None:
    """Give each request, in the order of `rule`, a path from the root."""
    nodes = [tree.root, *tree]
    row = {node: at for at, node in enumerate(nodes)}
    item = {name: number for number, name in enumerate(table.names)}
    # Each node takes a cell, and each new one stands for an item of some request.
    room = min(tree.height * tree.channels, len(nodes) + len(table.items))
    rows = np.zeros((room + 1, 4), np.int64)
    rows[: len(nodes)] = [
        (item.get(n.item, -1), n.slot, _ROOT, row[n.children[0]] if n.children else _NO_CHILD)
        for n in nodes
    ]
    free = tree.channels - np.bincount(rows[:, _SLOT], minlength=tree.height + 2)
    copies_first = np.concatenate([[0], np.cumsum(table.frequency + 1)])
    copies = np.empty(copies_first[-1], np.int64)
    copies[copies_first[rows[1 : len(nodes), _ITEM]]] = np.arange(1, len(nodes))
    index = copies, copies_first, copies_first[:-1] + 1
    later = np.arange(len(free)) + (free <= 0)
    paths = table.first, table.items, table.in_order(rule)
    count = _add_paths(rows, len(nodes), index, free, later, paths, tree.switch_delay)
    for number, slot, parent, _ in rows[len(nodes) : count].tolist():
        nodes.append(tree._add(nodes[parent], table.names[number], slot, in_backbone=False))


@njit(cache=True, nogil=True)
def _add_paths(
    nodes: Ints,
    count: int,
    index: tuple[Ints, Ints, Ints],
    free: Ints,
    later: Ints,
    paths: tuple[Ints, Ints, Ints],
    switch_delay: int,
) -> int:
    """Add rows after the first `count` of `nodes`, and return their new count.

    The nodes of item i are `copies[copies_first[i]:copies_end[i]]`, in order of slot. `free` counts
    each slot's free cells, and `later` leads from a full slot towards the next one with room.
    """
    copies, copies_first, copies_end = index
    first, items, order = paths
    height = len(free) - 2
    for request in order:
        # A path never meets its own new nodes again, so they stay a draft until all of it fits.
        current, drafted = _ROOT, count
        for item in items[first[request] : first[request + 1]]:
            here, child = nodes[current, _SLOT], nodes[current, _FIRST_CHILD]
            if child and nodes[child, _ITEM] == item and nodes[child, _SLOT] == here + 1:
                current = child
                continue
            reach = slot = here + 1
            if current != _ROOT:
                reach += switch_delay
                slot = reach if child or free[slot] == 0 else slot
            while slot <= height and later[slot] != slot:
                later[slot] = later[later[slot]]
                slot = later[slot]
            low, high = copies_first[item], copies_end[item]
            while low < high:
                middle = (low + high) // 2
                if nodes[copies[middle], _SLOT] < reach:
                    low = middle + 1
                else:
                    high = middle
            if low < copies_end[item] and nodes[copies[low], _SLOT] <= slot + switch_delay:
                current = copies[low]
            elif slot <= height:
                nodes[drafted, _ITEM], nodes[drafted, _SLOT] = item, slot
                nodes[drafted, _PARENT], nodes[drafted, _FIRST_CHILD] = current, _NO_CHILD
                current, drafted = drafted, drafted + 1
            else:
                drafted = count
                break
        for node in range(count, drafted):
            item, slot, parent = nodes[node, _ITEM], nodes[node, _SLOT], nodes[node, _PARENT]
            if nodes[parent, _FIRST_CHILD] == _NO_CHILD:
                nodes[parent, _FIRST_CHILD] = node
            free[slot] -= 1
            later[slot] += free[slot] == 0
            place = copies_end[item]
            while place > copies_first[item] and nodes[copies[place - 1], _SLOT] > slot:
                copies[place], place = copies[place - 1], place - 1
            copies[place] = node
            copies_end[item] += 1
        count = drafted
    return count
