"""An experiment: figures, each a grid of points."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from fpbs_testbed.experiments.settings import Settings, Value, settings_from

Values = Mapping[str, Value]


@dataclass(frozen=True)
class Sweep:
    """One figure: `x` runs along each panel, and there is a panel for each mix of `panel_axes`."""

    name: str
    title: str
    settings: Values
    x: str
    x_values: tuple[Value, ...]
    curves: Mapping[str, Values]
    panel_axes: Mapping[str, tuple[Value, ...]]
    measures: tuple[str, ...]
    seeds: range

    @property
    def panels(self) -> list[dict[str, Value]]:
        """The settings of each panel, row by row: the first axis varies fastest."""
        axes = list(self.panel_axes)
        mixes = product(*(self.panel_axes[axis] for axis in reversed(axes)))
        return [dict(zip(axes, reversed(mix), strict=True)) for mix in mixes]

    def points(self, panel: Values, curve: str, x: Value) -> list[Settings]:
        """The points behind one marker, one for each seed."""
        values = {**self.settings, **panel, **self.curves[curve], self.x: x}
        return [settings_from({**values, "seed": seed}) for seed in self.seeds]

    def markers(self) -> Iterator[tuple[Values, str, Value]]:
        """Every panel, curve and x."""
        return product(self.panels, self.curves, self.x_values)


@dataclass(frozen=True)
class Experiment:
    """`document` is the parsed file, from which a folder's experiment is made again."""

    title: str
    description: str
    sweeps: tuple[Sweep, ...]
    has_claims: bool
    quick: bool
    document: Mapping[str, Any]

    def points(self) -> list[Settings]:
        """Every point once, though figures may share it."""
        return list(
            dict.fromkeys(
                point
                for sweep in self.sweeps
                for marker in sweep.markers()
                for point in sweep.points(*marker)
            )
        )
