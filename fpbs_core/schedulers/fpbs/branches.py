"""Stage III (Algorithm 3): accelerating branches, which put earlier copies in the free cells."""

from collections.abc import Sequence

from fpbs_core.schedulers.fpbs.sorting import SortedRequests
from fpbs_core.schedulers.fpbs.tree import FpStarTree, Node


def add_accelerating_branches(tree: FpStarTree, table: SortedRequests, rule: str) -> None:
    """Give each request, in the order of `rule`, a path from the root."""
    for request in table.in_order(rule):
        _add_path(tree, table.requests[request])


def _add_path(tree: FpStarTree, items: Sequence[str]) -> None:
    current = tree.root
    added: list[Node] = []
    for item in items:
        if child := _direct_child(current, item):
            current = child
            continue
        slot = tree._slot_under(current)
        if reused := _range_search(tree, current, item, slot):
            current = reused
        elif slot <= tree.height:
            current = tree._add(current, item, slot, in_backbone=False)
            added.append(current)
        else:
            for node in reversed(added):
                tree._take_back(node)
            return


def _direct_child(parent: Node, item: str) -> Node | None:
    # Later children hang from empty nodes, unless the range search reaches them anyway.
    child = parent.children[0] if parent.children else None
    return child if child and child.item == item and child.empty_nodes == 0 else None


def _range_search(tree: FpStarTree, current: Node, item: str, tentative_slot: int) -> Node | None:
    """A copy that a switch can reach from `current`, and that a new node would hardly beat."""
    first_slot = 1 if current is tree.root else current.slot + tree.switch_delay + 1
    copy = tree._first_copy(item, first_slot)
    return copy if copy and copy.slot <= tentative_slot + tree.switch_delay else None
