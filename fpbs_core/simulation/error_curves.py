"""The modem's packet loss in white noise, for the slot model.

The tables are what `python scripts/measure_error_curves.py` prints. They are measured with six
channels and items of 256 bytes, and stand for other sizes too.
"""

import math
from typing import NamedTuple

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_core.errors import InputError
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.speeds import subcarrier_gain_db


class ErrorCurve(NamedTuple):
    """The tail of a normal distribution, which is one half at the SNR `half_db`."""

    half_db: float
    spread_db: float

    def at(self, snr_db: float) -> float:
        return math.erfc((snr_db - self.half_db) / (self.spread_db * math.sqrt(2))) / 2


FAST_CURVES = (
    ErrorCurve(4.27, 0.15),  # 16qam-1/2
    ErrorCurve(8.11, 0.15),  # 16qam-3/4
    ErrorCurve(13.31, 0.14),  # 64qam-3/4
)
CURVES = {
    "bpsk-1/2": ErrorCurve(-3.97, 0.62),
    "qpsk-1/2": ErrorCurve(-0.80, 0.16),
    "16qam-1/2": ErrorCurve(4.49, 0.21),
    "64qam-1/2": ErrorCurve(8.63, 0.23),
    "bpsk-3/4": ErrorCurve(-0.83, 0.19),
    "qpsk-3/4": ErrorCurve(2.09, 0.19),
    "16qam-3/4": ErrorCurve(8.13, 0.23),
    "64qam-3/4": ErrorCurve(12.36, 0.26),
    "bpsk-1/2-conv": ErrorCurve(-2.30, 0.64),
    "qpsk-1/2-conv": ErrorCurve(0.71, 0.63),
    "16qam-1/2-conv": ErrorCurve(6.40, 0.73),
    "64qam-1/2-conv": ErrorCurve(11.08, 0.90),
    "bpsk-3/4-conv": ErrorCurve(0.28, 0.58),
    "qpsk-3/4-conv": ErrorCurve(3.30, 0.63),
    "16qam-3/4-conv": ErrorCurve(9.60, 0.70),
    "64qam-3/4-conv": ErrorCurve(14.84, 0.75),
}


def error_rates(layout: Layout, snr_db: float) -> Floats:
    """The share of packets that is lost at each speed."""
    snr_db += subcarrier_gain_db(layout.channels) - subcarrier_gain_db(6)
    return np.array([curve.at(snr_db) for curve in (CURVES[layout.mode], *FAST_CURVES)])


def check_snr(snr_db: float | None) -> float:
    """The SNR as a number. None is a link without noise."""
    if snr_db is not None and (not isinstance(snr_db, int | float) or math.isnan(snr_db)):
        raise InputError(f"`snr_db` is {snr_db!r}: give a number of decibels for each site")
    return 100.0 if snr_db is None else min(snr_db, 100.0)
