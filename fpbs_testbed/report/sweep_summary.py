"""A sweep's result in a sentence and a table: its first figure, averaged."""

import numpy as np

from fpbs_testbed.experiments.measures import MEASURES
from fpbs_testbed.experiments.settings import LOWER_BOUND, shown
from fpbs_testbed.experiments.store import Results
from fpbs_testbed.experiments.summary import mean_and_margin
from fpbs_testbed.report.page import Table


def sweep_summary(results: Results) -> tuple[str, Table]:
    """A row for each curve, or for each x of a lone curve, over the points that all rows have."""
    sweep = results.experiment.sweeps[0]
    measure = sweep.measures[0]
    axis = MEASURES[measure].axis
    # By curve, x, panel and seed.
    values = np.array(
        [[results.curve(sweep, p, c, measure) for p in sweep.panels] for c in sweep.curves]
    ).swapaxes(1, 2)
    has_curves = len(sweep.curves) > 1
    names = (
        list(sweep.curves) if has_curves else [f"{sweep.x} = {shown(x)}" for x in sweep.x_values]
    )
    values = values.reshape(len(names), -1, len(sweep.seeds))
    values = values[:, np.isfinite(values).all(axis=(0, 2))]
    if not (points := values.shape[1]):
        return f"Too few points have a value of {measure} to compare them.", Table((), ())
    means, margins = mean_and_margin(values.mean(axis=1))
    rows = [
        (name, _number(mean), f"{_number(mean - margin)} to {_number(mean + margin)}")
        for name, mean, margin in zip(names, means, margins, strict=True)
    ]
    # A bound is no contender.
    bounds = {name for name, own in sweep.curves.items() if own.get("scheduler") == LOWER_BOUND}
    ranked = [at for at, name in enumerate(names) if name not in bounds] or range(len(names))
    low, high = (rows[pick(ranked, key=means.__getitem__)] for pick in (min, max))
    text = f"{axis}: lowest for {low[0]}, at {low[1]}, and highest for {high[0]}, at {high[1]}."
    if np.ptp(means[ranked]) == 0:
        text = f"{axis}: {low[1]}{' throughout' * (len(ranked) > 1)}."
    if points > 1:
        text += f" Each is an average over {points:,} points of the first figure."
    columns = 3 if len(sweep.seeds) > 1 else 2
    header = "Curve" if has_curves else "Setting", axis, "95% interval"
    return text, Table(header[:columns], [row[:columns] for row in rows])


def _number(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"
