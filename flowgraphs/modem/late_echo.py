"""Equalises a channel with an echo far beyond the prefix.

Pilots lie on every fourth subcarrier, so they mistake such an echo for an earlier one. The sync
symbols fill every subcarrier, and show the response as it is.
"""

from dataclasses import replace

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.modem.equaliser import Equalised, divided, observed_pilots
from flowgraphs.modem.estimation import Estimate, estimate_channel
from flowgraphs.modem.layout import PILOTS
from flowgraphs.modem.sequences import sync_elements
from flowgraphs.profile import CARRIERS, SYNC_SYMBOLS

# The pilots' estimate is in doubt if both sync symbols miss it alike, by this share of the signal.
_MISSED = 0.1
_ALIKE = 0.6
_DELAYS = 512
_PATHS = 6
# A path must have this many times the mean power that is left at each delay.
_PATH_OVER_REST = 6.0


def equalise_with_late_echo(elements: Samples, channel: int, first: Estimate) -> Equalised | None:
    """`first` is the estimate from the pilots alone. None if the sync symbols agree with it."""
    if not first.present:
        return None
    sync = elements[:SYNC_SYMBOLS] * sync_elements(channel).conj()
    misses = sync - first.response[:SYNC_SYMBOLS]
    alike = np.mean(misses[0] * misses[1].conj()).real
    if alike < max(_MISSED * first.signal, _ALIKE * np.mean(np.abs(misses) ** 2)):
        return None
    shape, delay = _paths(sync.mean(axis=0))
    if delay < 1 / 16:
        return None
    # The pilots still tell how the response changes through the slot.
    pilots, known = observed_pilots(elements, channel), shape[PILOTS[1]]
    course = np.sum(pilots * known.conj(), axis=1) / np.sum(np.abs(known) ** 2)
    noise = float(np.mean(np.abs(pilots - np.outer(course, known)) ** 2))
    flat = np.repeat(course[:, None], len(known), axis=1).astype(np.complex64)
    if (changes := estimate_channel(flat, len(elements))) is None:
        return None
    response = (changes.response * shape).astype(np.complex64)
    signal = float(np.mean(np.abs(response) ** 2))
    noise = max(noise, 1e-6 * signal)
    estimate = replace(first, response=response, signal=signal, noise=noise, echo_delay=delay)
    return divided(elements, estimate, 0.0)


def _paths(response: Samples) -> tuple[Samples, float]:
    """The part of a response that a few paths explain, strongest first, and the delay between the
    first and the strongest other that lies beyond the prefix, as a share of the FFT's length."""
    rest, delays = response.astype(np.complex128), []
    for _ in range(_PATHS):
        gains = np.fft.ifft(rest, _DELAYS) * (_DELAYS / CARRIERS)
        best = int(np.abs(gains).argmax())
        if abs(gains[best]) ** 2 * CARRIERS <= _PATH_OVER_REST * np.mean(np.abs(rest) ** 2):
            break
        rest -= gains[best] * np.exp(-2j * np.pi * best / _DELAYS * np.arange(CARRIERS))
        delays.append(best / _DELAYS)
    gaps = (abs((delay - delays[0] + 0.5) % 1 - 0.5) for delay in delays)
    return response - rest, next((gap for gap in gaps if gap > 1 / 16), 0.0)
