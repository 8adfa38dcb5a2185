"""Stage IV (Algorithm 4): each level of the tree becomes a slot. `index.py` adds the index."""

from fpbs_core.schedule import Cell
from fpbs_core.schedulers.fpbs.tree import FpStarTree, Node


def map_to_channels(tree: FpStarTree) -> dict[Node, Cell]:
    """Give each node its cell: a direct child its parent's channel, the rest the free channels."""
    # Within a level, depth-first order is the paper's breadth-first order.
    levels: list[list[Node]] = [[] for _ in range(tree.height)]
    for node in tree:
        levels[node.slot - 1].append(node)

    cells: dict[Node, Cell] = {}
    for slot, level in enumerate(levels, 1):
        free = list(range(1, tree.channels + 1))
        for node in level:
            if node.parent in cells and node.empty_nodes == 0:
                channel = cells[node.parent].channel
                # Only a switch delay of 0 lets a node have several direct children.
                if channel in free:
                    free.remove(channel)
                    cells[node] = Cell(channel, slot)
        for node in level:
            if node not in cells:
                cells[node] = Cell(free.pop(0), slot)
    return cells
