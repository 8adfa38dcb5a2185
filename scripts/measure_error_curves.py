"""Measures the modem in white noise, and prints the tables of the slot model's error_curves.py."""

import math

import numpy as np
from scipy.optimize import minimize
from scipy.stats import binom, norm

from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.modem.modes import MODES
from flowgraphs.profile import Profile
from fpbs_core.packets.frame import FAST_MODES
from fpbs_testbed.measurements.error_rate import measure_link
from fpbs_testbed.measurements.rates import StoppingRule

RULE = StoppingRule(packets=560, errors=40, burst_slots=20)


def curve(profile: Profile) -> str:
    """Go up from the capacity limit until little is lost, and fit a normal tail to the counts."""
    mode = MODES[profile.mode]
    is_ldpc = not profile.mode.endswith("conv")
    snr_db = 10 * math.log10(2 ** float(mode.modulation.bits * mode.code.rate) - 1) - 0.75
    points: list[tuple[float, int, int]] = []
    while not points or points[-1][2] > 0.01 * points[-1][1]:
        rate = measure_link(profile, ChannelSettings(snr_db=snr_db), RULE, len(points)).total
        points.append((snr_db, rate.sent, rate.lost))
        snr_db += (0.25 if is_ldpc else 0.5) * (2 if rate.lost == rate.sent else 1)
    levels, sent, lost = np.array(points).T

    def misfit(fit: np.ndarray) -> float:
        shares = norm.sf(levels, fit[0], abs(fit[1])).clip(1e-4, 1 - 1e-4)
        return -float(binom.logpmf(lost, sent, shares).sum())

    start = levels[np.argmin(abs(lost / sent - 0.5))], 0.4
    half_db, spread_db = minimize(misfit, start, method="Nelder-Mead").x
    return f"ErrorCurve({half_db:.2f}, {abs(spread_db):.2f})"


def as_long_as_a_slot(mode: str) -> Profile:
    """Its packets have the size to which the modulator pads a fast cell."""
    profiles = (Profile(mode=mode, item_bytes=size) for size in range(1, 4096))
    return next(each for each in profiles if each.slot_symbols == Profile().slot_symbols)


if __name__ == "__main__":
    for name in FAST_MODES:
        print(f"    {curve(as_long_as_a_slot(name))},  # {name}", flush=True)
    for name in MODES:
        print(f'    "{name}": {curve(Profile(mode=name))},', flush=True)
