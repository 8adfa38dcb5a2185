"""Stage II (Algorithm 2): the backbone, which holds each item once and a route for each request."""

import heapq
from collections.abc import Collection, Iterator
from typing import NamedTuple

from fpbs_core.schedulers.fpbs.sorting import SortedRequests
from fpbs_core.schedulers.fpbs.tree import FpStarTree, Node


class QueryRow(NamedTuple):
    """A row of the paper's Tables III and IV."""

    unhandled: tuple[str, ...]
    added: tuple[str, ...]
    average_frequency: float


class Backbone:
    """Grows the backbone in an empty tree, and keeps the paper's query table on the way."""

    def __init__(self, tree: FpStarTree, table: SortedRequests) -> None:
        self.nodes: dict[str, Node] = {}
        self._chains = Chains(tree)
        self._table = table
        self._wanted_by: dict[str, list[int]] = {item: [] for item in table.frequency}
        for request, items in enumerate(table.requests):
            for item in items:
                self._wanted_by[item].append(request)
        self._deepest = [tree.root] * len(table.requests)

    def grow(self) -> Iterator[int]:
        """Handle requests by Request-Number-First, and yield the position of each when done."""
        queue = [self._priority(request) for request in range(len(self._table.requests))]
        heapq.heapify(queue)
        while len(self.nodes) < len(self._wanted_by):
            queued = heapq.heappop(queue)
            request = queued[-1]
            # Priorities only fall, so a stale entry can wait until it reaches the head.
            current = self._priority(request)
            if current == queued:
                for item in self._unhandled(request):
                    self._add(item)
                yield request
            elif current[0]:
                heapq.heappush(queue, current)

    def row(self, request: int) -> QueryRow:
        """The query table's present row for the request at this position."""
        unhandled = self._unhandled(request)
        added = [item for item in self._table.requests[request] if item in self.nodes]
        added.sort(key=lambda item: self.nodes[item].slot)
        total = sum(map(self._table.frequency.__getitem__, unhandled))
        return QueryRow(tuple(unhandled), tuple(added), total / max(1, len(unhandled)))

    def _unhandled(self, request: int) -> list[str]:
        return [item for item in self._table.requests[request] if item not in self.nodes]

    def _priority(self, request: int) -> tuple[int, int, int]:
        # Among equally many items, the sum of frequencies ranks as their average does.
        unhandled = self._unhandled(request)
        return -len(unhandled), -sum(map(self._table.frequency.__getitem__, unhandled)), request

    def _add(self, item: str) -> None:
        requests = self._wanted_by[item]
        relatives = dict.fromkeys(map(self._deepest.__getitem__, requests))
        node = self.nodes[item] = self._chains.hang(item, relatives)
        for request in requests:
            self._deepest[request] = node


class Chains:
    """Hangs the backbone's nodes in the tree. Stage IV keeps an unbroken chain on one channel."""

    def __init__(self, tree: FpStarTree) -> None:
        self._tree = tree
        self._start_of = {tree.root: tree.root}

    def hang(self, item: str, relatives: Collection[Node]) -> Node:
        """`relatives` are the deepest nodes so far of the requests that want the item."""
        tree, start_of = self._tree, self._start_of
        parent = max(relatives, key=lambda node: node.slot)
        # A receiver that comes from another chain needs its time to switch, too.
        must_switch = any(
            node is not tree.root
            and node.slot + tree.switch_delay > parent.slot
            and start_of[node] is not start_of[parent]
            for node in relatives
        )
        slot = tree._slot_under(parent, must_switch=must_switch)
        node = tree._add(parent, item, slot, in_backbone=True)
        follows = parent is not tree.root and node.empty_nodes == 0
        start_of[node] = start_of[parent] if follows else node
        return node
