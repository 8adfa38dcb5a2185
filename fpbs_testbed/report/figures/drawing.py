"""A figure as a list of panels, which can fill a whole figure or go on a user's own axes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from fpbs_testbed.report.figures.style import AS_WRITTEN, add_legend, set_title

Panel = Callable[[Any], None]
"""Draws on the axes that it is given."""


@dataclass(frozen=True)
class Drawing:
    """The panels go row by row. `legend` makes the handles that they share, in the current style.

    `adjust` takes the place of Matplotlib's layout. It is given the figure, and the share of the
    height that the legend takes. `legend_place` is where the legend goes on a user's axes.
    """

    size_inches: tuple[float, float]
    panels: Sequence[Panel]
    columns: int = 1
    title: str = ""
    legend: Callable[[], Sequence[Any]] | None = None
    legend_columns: int = 4
    legend_place: tuple[str, int] = ("best", 1)
    adjust: Callable[[Figure, float], None] | None = None

    def fill(self, figure: Figure) -> Figure:
        """Lay out and draw every panel on an empty figure."""
        figure.set_size_inches(self.size_inches)
        figure.set_layout_engine(None if self.adjust else "constrained")
        rows = math.ceil(len(self.panels) / self.columns)
        grid = figure.subplots(rows, self.columns, squeeze=False).ravel()
        for draw, axes in zip(self.panels, grid, strict=False):
            draw(axes)
        for axes in grid[len(self.panels) :]:
            axes.remove()
        if self.title:
            figure.suptitle(self.title)
        share = add_legend(figure, self.legend(), self.legend_columns) if self.legend else 0
        if self.adjust:
            self.adjust(figure, share)
        return figure

    def draw_on(self, grid: Sequence[Any]) -> None:
        """Draw each panel that has axes, and touch nothing else of their figure."""
        used = [pair for pair in zip(self.panels, grid, strict=False) if pair[1] is not None]
        for draw, axes in used:
            draw(axes)
        if self.title and grid[0] is not None:
            set_title(grid[0], self.title)
        if self.legend:
            place, columns = self.legend_place
            legend = used[0][1].legend(handles=self.legend(), loc=place, ncols=columns, fontsize=8)
            for text in legend.get_texts():
                text.update(AS_WRITTEN)
