"""The tests into which the paper's words are turned.

Each yields a margin for each case that it looks at: a value for each seed, positive where the case
agrees with the paper. Schedulers see the same requests for a seed, so the margins are paired.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_testbed.experiments.experiment import Sweep
from fpbs_testbed.experiments.store import Results

TOLERANCE = 0.1
"""What "similar", "stable" and "parallel" allow, and what "much better" needs."""
LINEAR_R2 = 0.95

Margins = Iterator[Floats]
Pairs = Iterable[tuple[str, str]]


class NotCoveredError(Exception):
    """The sweep lacks the figure, the curve or the values that a claim is about."""


@dataclass(frozen=True)
class View:
    """A figure under one measure and one popularity, narrowed by `where`."""

    results: Results
    sweep: Sweep
    measure: str
    limits: Mapping[str, tuple[float, float]]

    def where(self, setting: str, low: float = 0, high: float = np.inf) -> "View":
        """Only the points with this setting from `low` to `high`, whether or not it is swept."""
        return replace(self, limits={**self.limits, setting: (low, high)})

    def along(self, setting: str, least: int = 2) -> "View":
        """This view, if its x axis is the setting, with at least so many values."""
        if self.sweep.x != setting or len(self.x) < least:
            raise NotCoveredError
        return self

    @property
    def x(self) -> Floats:
        return np.array([x for x in self.sweep.x_values if self._admits({self.sweep.x: x})])

    def values(self, curve: str) -> Floats:
        """By panel, x and seed."""
        sweep = self.sweep
        kept = [self._admits({sweep.x: x}) for x in sweep.x_values]
        if curve not in sweep.curves or not any(kept):
            raise NotCoveredError
        x = sweep.x_values[kept.index(True)]
        panels = [p for p in sweep.panels if self._admits(vars(sweep.points(p, curve, x)[0]))]
        if not panels:
            raise NotCoveredError
        return np.array([self.results.curve(sweep, p, curve, self.measure)[kept] for p in panels])

    def slopes(self, curve: str) -> Floats:
        """The least-squares slope along x, by panel and seed."""
        x = self.x - self.x.mean()
        return np.einsum("x,pxs->ps", x, self.values(curve)) / (x @ x)

    def _admits(self, values: Mapping[str, Any]) -> bool:
        return all(lo <= values[k] <= hi for k, (lo, hi) in self.limits.items() if k in values)


def gains(view: View, better: str, worse: str) -> Floats:
    """The share of time that `better` saves, by case and seed."""
    saved = 1 - view.values(better) / view.values(worse)
    return saved.reshape(-1, saved.shape[-1])


def beats(view: View, pairs: Pairs, by: float = 0) -> Margins:
    """At every point, the first of each pair is quicker than the second."""
    for better, worse in pairs:
        yield from gains(view, better, worse) - by


def alike(values: Floats, axis: int) -> Margins:
    """Along this axis, the largest is within the tolerance of the smallest."""
    margins = 1 + TOLERANCE - values.max(axis) / values.min(axis)
    yield from margins.reshape(-1, margins.shape[-1])


def rises_linearly(view: View, curves: Iterable[str]) -> Margins:
    """In every panel, a rising line explains nearly all of the curve."""
    for curve in curves:
        correlation = view.slopes(curve) * view.x.std() / view.values(curve).std(axis=1)
        yield from correlation - np.sqrt(LINEAR_R2)


def parallel(view: View, one: str, other: str) -> Margins:
    """In every panel, the two slopes are within the tolerance."""
    yield from TOLERANCE - abs(view.slopes(one) / view.slopes(other) - 1)


def levels_off(view: View, curve: str, setting: str, knee: float) -> Margins:
    """In every panel, the setting's largest value saves less than the tolerance over `knee`."""
    largest = view.where(setting, knee).along(setting).x.max()
    before, after = (view.where(setting, x, x).values(curve)[:, 0] for x in (knee, largest))
    yield from after / before - (1 - TOLERANCE)
