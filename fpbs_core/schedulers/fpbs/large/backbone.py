"""Stage II on arrays."""

import heapq
from collections.abc import Iterator

import numpy as np

from fpbs_core.arrays import Ints
from fpbs_core.schedulers.fpbs.backbone import Chains
from fpbs_core.schedulers.fpbs.large.sorting import SortedArrays
from fpbs_core.schedulers.fpbs.tree import FpStarTree

# A request's priority is this for each unhandled item, plus the sum of their frequencies.
_PER_ITEM = 2**40
_BLOCK_REQUESTS = 1024


def grow_backbone(tree: FpStarTree, table: SortedArrays) -> None:
    """Handle requests by Request-Number-First, until every item has a node."""
    sizes = np.diff(table.first)
    # NumPy sorts 16-bit numbers by radix, several times faster.
    by_item = np.argsort(table.items.astype(np.min_scalar_type(len(table.names))), kind="stable")
    wanted_by = np.split(np.repeat(np.arange(len(sizes)), sizes)[by_item], table.frequency.cumsum())
    priorities = sizes * _PER_ITEM + table.totals
    unhandled, chains = set(range(len(table.names))), Chains(tree)
    nodes, deepest = [tree.root], np.zeros(len(sizes), np.int64)
    for request in _by_priority(priorities):
        for item in table.items[table.first[request] : table.first[request + 1]].tolist():
            if item in unhandled:
                unhandled.remove(item)
                requests = wanted_by[item]
                relatives = [nodes[node] for node in dict.fromkeys(deepest[requests].tolist())]
                deepest[requests] = len(nodes)
                nodes.append(chains.hang(table.names[item], relatives))
                priorities[requests] -= _PER_ITEM + len(requests)


def _by_priority(priorities: Ints) -> Iterator[int]:
    """The first request of the highest priority, while that is above 0. The caller lowers them."""
    highest = int(priorities.max())
    # Priorities only fall, so a block's stale entry can wait until it reaches the head.
    queue = [(-highest, start) for start in range(0, len(priorities), _BLOCK_REQUESTS)]
    while queue[0][0]:
        queued, start = queue[0]
        request = start + int(priorities[start : start + _BLOCK_REQUESTS].argmax())
        if (current := -int(priorities[request])) == queued:
            yield request
        else:
            heapq.heapreplace(queue, (current, start))
