"""The FP*-tree, lying on its side so that each node is under its slot in the grid."""

from typing import Any

from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from fpbs_core import FpStarTree, Node
from fpbs_testbed.report.figures.style import GREEN, GREY, INK, ORANGE, label

MAX_TREE_NODES = 120


def tree_rows(tree: FpStarTree) -> dict[Node, int]:
    """A row for each node: a first child continues its parent's, and any other starts a new one."""
    rows, used = {tree.root: 0}, 0
    for node in tree:
        if node.parent and node.parent.children[0] is node:
            rows[node] = rows[node.parent]
        else:
            rows[node] = used = used + 1
    return rows


def draw_tree(axes: Any, tree: FpStarTree) -> None:
    """Draw the nodes, and the empty nodes on the way to each."""
    rows = tree_rows(tree)
    _draw_node(axes, 0, 0, "root", GREY)
    for node, row in rows.items():
        if node.parent is None:
            continue
        slot, above = node.parent.slot, rows[node.parent]
        axes.plot([slot, slot + 0.5, slot + 0.5, node.slot], [above, above, row, row], color=GREY)
        empty = range(slot + 1, node.slot)
        axes.plot(empty, [row] * len(empty), "o", color=GREY, mfc="white", ms=7)
        _draw_node(axes, node.slot, row, label(node.item, 8), GREEN if node.in_backbone else ORANGE)
    axes.set(ylim=(max(rows.values()) + 0.6, -0.6), yticks=[], xlabel="Level, which is the slot")
    axes.set_title("FP*-tree", loc="left")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def tree_legend() -> list[Any]:
    """What the tree's colours mean."""
    return [
        Patch(facecolor="white", edgecolor=GREEN, label="backbone"),
        Patch(facecolor="white", edgecolor=ORANGE, label="accelerating branch"),
        Line2D([], [], color=GREY, marker="o", mfc="white", ms=7, label="empty node"),
    ]


def _draw_node(axes: Any, slot: int, row: int, text: str, colour: str) -> None:
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": colour, "lw": 1.3}
    size = 7.5 if len(text) <= 4 else 5
    axes.text(slot, row, text, ha="center", va="center", size=size, color=INK, bbox=box)
