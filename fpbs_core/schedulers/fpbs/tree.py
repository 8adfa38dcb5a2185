"""The FP*-tree. A node's level is its slot."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import attrgetter

_slot_of = attrgetter("slot")


@dataclass(eq=False, slots=True)
class Node:
    """One broadcast of `item` in `slot`. The root is in slot 0, and its item is "".

    The chain of empty nodes between a node and its parent is kept as a count, `empty_nodes`: a
    large tree would otherwise hold far more empty nodes than items.
    """

    item: str
    slot: int
    in_backbone: bool
    parent: "Node | None" = field(default=None, repr=False)
    children: "list[Node]" = field(default_factory=list, repr=False)

    @property
    def empty_nodes(self) -> int:
        """How many empty nodes lie between this node and its parent."""
        return self.slot - self.parent.slot - 1 if self.parent else 0


class FpStarTree:
    """The tree that FPBS maps to channels. Iterate over it for its nodes, or print it."""

    def __init__(self, channels: int, switch_delay: int) -> None:
        self.channels = channels
        self.switch_delay = switch_delay
        self.root = Node("", 0, True)
        self._load = [channels, 0]
        # A byte for each slot, so that finding room is one memory scan. The last is always free.
        self._is_full = bytearray([1, 0])
        self._copies: dict[str, list[Node]] = {}

    @property
    def height(self) -> int:
        """The deepest slot, which is the cycle's length."""
        return len(self._load) - 2

    def __iter__(self) -> Iterator[Node]:
        """Every data node, depth first, older children first."""
        stack = self.root.children[::-1]
        while stack:
            node = stack.pop()
            yield node
            stack += node.children[::-1]

    def __str__(self) -> str:
        """A line for each branch. `item@slot` is a node, `*` marks an accelerating one."""
        lines = ["root"]
        stack = [(child, 1) for child in reversed(self.root.children)]
        while stack:
            node, depth = stack.pop()
            line = [_label(node)]
            while len(node.children) == 1:
                node = node.children[0]
                line.append(_label(node))
            lines.append("  " * depth + " > ".join(line))
            stack += [(child, depth + 1) for child in reversed(node.children)]
        return "\n".join(lines)

    def _slot_under(self, parent: Node, *, must_switch: bool = False) -> int:
        """The slot that a new child of `parent` would get."""
        slot = parent.slot + 1
        # A receiver that waited for the cycle starts on any channel, so the root needs no switch.
        if parent is not self.root and (must_switch or parent.children or self._is_full[slot]):
            slot += self.switch_delay
        return max(slot, self._is_full.find(0, slot))

    def _first_copy(self, item: str, from_slot: int) -> Node | None:
        copies = self._copies[item]
        position = bisect_left(copies, from_slot, key=_slot_of)
        return copies[position] if position < len(copies) else None

    def _add(self, parent: Node, item: str, slot: int, *, in_backbone: bool) -> Node:
        node = Node(item, slot, in_backbone, parent)
        parent.children.append(node)
        insort(self._copies.setdefault(item, []), node, key=_slot_of)
        while self.height < slot:
            self._load.append(0)
            self._is_full.append(0)
        self._load[slot] += 1
        self._is_full[slot] = self._load[slot] == self.channels
        return node

    def _take_back(self, node: Node) -> None:
        """Remove the node that was added last."""
        if node.parent:
            node.parent.children.pop()
        copies = self._copies[node.item]
        del copies[copies.index(node, bisect_left(copies, node.slot, key=_slot_of))]
        self._load[node.slot] -= 1
        self._is_full[node.slot] = False


def _label(node: Node) -> str:
    empty = {0: "", 1: "(empty) > "}.get(node.empty_nodes, f"({node.empty_nodes} empty) > ")
    return f"{empty}{node.item}@{node.slot}{'' if node.in_backbone else '*'}"
