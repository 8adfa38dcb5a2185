"""Equalises a grid from which blanking and filtering have taken symbols and subcarriers."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from flowgraphs.arrays import Floats, Samples
from flowgraphs.modem.equaliser import Equalised, divided, observed_pilots
from flowgraphs.modem.estimation import estimate_channel
from flowgraphs.modem.layout import PILOTS

# A symbol or a subcarrier with this many times the usual power still holds interference.
_JAMMED = 2.0
# Pilots are used if this much of them is left, and if their damage is slight or no worse than most.
_LEAST_GAIN = 0.4
_SLIGHT = 0.01


def equalise_around_erasures(
    elements: Samples, channel: int, symbol_gains: Floats, carrier_gains: Floats
) -> Equalised | None:
    """The gains say how much of each symbol and subcarrier is left. None if too little is."""
    rows, columns = symbol_gains > _LEAST_GAIN, carrier_gains > _LEAST_GAIN
    if not (rows[PILOTS[0]].any() and columns[PILOTS[1]].any()):
        return None
    power = elements.real**2 + elements.imag**2
    by_symbol = _damage(power[:, columns].mean(axis=1), symbol_gains)
    by_carrier = _damage(power[rows & (by_symbol < 1)].mean(axis=0), carrier_gains)
    gains = np.outer(symbol_gains, carrier_gains)
    pilots = observed_pilots(elements, channel) / np.maximum(gains[PILOTS], _LEAST_GAIN**2)
    sound_rows = _sound(by_symbol[PILOTS[0]], symbol_gains[PILOTS[0]])
    sound_columns = _sound(by_carrier[PILOTS[1]], carrier_gains[PILOTS[1]])
    pilots[~sound_rows] = pilots[:, ~sound_columns] = 0
    estimate = estimate_channel(pilots, len(elements))
    # Bridging makes even noise look smooth, so it waits for proof that our pilots are there.
    if estimate and estimate.present and not (sound_rows.all() and sound_columns.all()):
        pilots = _bridged(_bridged(pilots, sound_rows).T, sound_columns).T
        estimate = estimate_channel(np.ascontiguousarray(pilots, np.complex64), len(elements))
    if estimate is None:
        return None
    extra_noise = np.add.outer(by_symbol, by_carrier) * (estimate.signal + estimate.noise)
    return divided(elements, replace(estimate, response=estimate.response * gains), extra_noise)


def _damage(powers: Floats, gains: Floats) -> Floats:
    """The extra noise of each symbol, or each subcarrier, over the usual power.

    Zeroing all but a share g of a symbol leaves g of each element, and scatters g (1 - g) of the
    power among the others.
    """
    is_left = gains > _LEAST_GAIN
    ratios = powers / (np.median(powers[is_left] / gains[is_left]) + np.float32(1e-30))
    return np.maximum(gains * (1 - gains), 0) + np.where(ratios > _JAMMED, ratios - gains, 0)


def _sound(damage: Floats, gains: Floats) -> NDArray[np.bool_]:
    is_left = gains > _LEAST_GAIN
    return is_left & (damage <= max(2 * np.median(damage[is_left]), _SLIGHT))


def _bridged(pilots: Samples, is_sound: NDArray[np.bool_]) -> Samples:
    """Rows of zeros are interpolated from the sound rows, following the mean turn between rows."""
    if is_sound.all():
        return pilots
    rows, sound = np.arange(len(pilots)), np.flatnonzero(is_sound)
    turns = np.exp(1j * np.angle(np.sum(pilots[1:] * pilots[:-1].conj())) * rows)[:, None]
    level = (pilots / turns)[sound]
    places = np.interp(rows, sound, np.arange(len(sound)))
    below = places.astype(int)
    above = np.minimum(below + 1, len(sound) - 1)
    return (level[below] + (places - below)[:, None] * (level[above] - level[below])) * turns
