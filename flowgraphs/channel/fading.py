"""The gain of one path as the receiver moves, after Clarke's model of scattering all round."""

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Samples
from flowgraphs.channel.limits import BLOCK
from flowgraphs.channel.stage import Tape, phasors, slow_curve

_WAVES = 64
# Straight lines between this many points a Doppler period are wrong by less than -58 dB.
_KNOTS_A_PERIOD = 64
SIGHT_DOPPLER_SHARE = 0.7


def fading_gains(doppler: float, k_factor: float, power: float, rng: np.random.Generator) -> Tape:
    """g[n] of mean `power`, with `doppler` the largest shift in cycles a sample.

    g is a sum of equal waves of random phase, which arrive from evenly spread angles a and are
    shifted by doppler cos(a). So |g| is Rayleigh, and the autocorrelation is J0(2 pi doppler lag).
    One more wave, the line of sight, has `k_factor` times their power and makes |g| Rician.
    """
    # Half a circle gives each wave a shift of its own, so that the mean power over time is exact.
    # The jitter keeps two paths from sharing their shifts, which would correlate them.
    angles = np.pi * (np.arange(_WAVES) + rng.uniform(0.25, 0.75, _WAVES)) / _WAVES
    shifts = doppler * np.append(np.cos(angles), SIGHT_DOPPLER_SHARE)
    shares = np.append(np.full(_WAVES, 1 / _WAVES), k_factor) / (1 + k_factor)
    amplitudes = np.sqrt(power * shares).astype(np.complex64)
    first_turns = rng.random(len(shifts))
    spacing = 2 ** int(np.log2(np.clip(1 / (_KNOTS_A_PERIOD * doppler), 1, BLOCK)))

    def gains(at: NDArray[np.float64]) -> Samples:
        return np.einsum("nw,w->n", phasors(at[:, None] * shifts + first_turns), amplitudes)

    return Tape(lambda start: slow_curve(gains, start, spacing))
