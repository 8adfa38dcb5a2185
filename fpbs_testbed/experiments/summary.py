"""Means over seeds, with their 95% intervals."""

import numpy as np
from scipy.special import stdtrit

from fpbs_core.arrays import Floats


def mean_and_margin(values: Floats) -> tuple[Floats, Floats]:
    """The mean along the last axis, and half the width of Student's 95% interval for it.

    A missing value (NaN) leaves both missing: the seeds that happened to finish are not a fair
    sample. One seed gives no interval.
    """
    count = values.shape[-1]
    mean = values.mean(axis=-1)
    if count < 2:
        return mean, np.full_like(mean, np.nan)
    return mean, stdtrit(count - 1, 0.975) * values.std(axis=-1, ddof=1) / np.sqrt(count)
