"""Finds strong signals beside or among our channels, and filters them out ahead of the FFT.

The FFT's rectangular window would spread such a signal over every channel. The filter is a notch
with a real response, so it has no delay, and it leaves the rest of the band as it was.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.fftw import transform_rows
from flowgraphs.modem.kernel import kernel
from flowgraphs.profile import CARRIERS

# Densities over that of our own signal. Fading lifts a channel up to about 10 dB over the median.
_PEAK = 30.0
_SKIRT = 4.0
_BURST_DUTY = 0.35
_BURST_POWER = 8.0
_TINY = np.float32(1e-30)


@dataclass(frozen=True)
class Neighbour:
    """`bins` are the capture's, in the FFT's order. `hz` is its centre, from the station's carrier
    as we expect it, and `power` is over that of all our channels together."""

    bins: Indices
    hz: float
    power: float


def find_neighbours(samples: Samples, capture: CaptureFormat, tuned_hz: float) -> list[Neighbour]:
    """In samples without DC, which are centred `tuned_hz` from the station's carrier."""
    size, profile = capture.fft_size, capture.profile
    ours = _our_bins(capture, round(tuned_hz / profile.subcarrier_hz))
    powers = _spectrogram(samples, size)
    density = powers.sum(axis=0)
    if not len(ours) or density.max() < _PEAK / 2 * np.median(density[ours]):
        return []
    # An FM signal may swing furthest between two frames, so look there too.
    powers = np.vstack((powers, _spectrogram(samples[size // 2 :], size)))
    density = powers.sum(axis=0)
    density /= np.median(density[ours]) + _TINY
    # Start from the quietest bin, so that no neighbour is split by the ends of the array.
    order = np.roll(np.arange(size, dtype=np.int32), -density.argmin())
    found = []
    for bins in np.split(order, np.flatnonzero(np.diff(density[order] > _SKIRT)) + 1):
        if density[bins].max() <= _PEAK:
            continue
        power = float(density[bins].sum()) / (CARRIERS * (profile.channels + 1))
        if not (np.isin(bins, ours % size).any() and _is_burst(powers[:, bins], power)):
            turns = np.angle(np.sum(density[bins] * np.exp(2j * np.pi * bins / size))) / (2 * np.pi)
            found.append(Neighbour(bins, float(turns * capture.sample_rate + tuned_hz), power))
    return found


def _is_burst(powers: Floats, mean_power: float) -> bool:
    """Whether a signal is brief and loud. On our channels, blanking it costs less than a notch."""
    course = powers.sum(axis=1, dtype=float)
    duty = course.mean() ** 2 / np.mean(course**2)
    return bool(duty < _BURST_DUTY and mean_power / duty > _BURST_POWER)


def notch(neighbours: list[Neighbour], size: int) -> Floats:
    """A gain for each bin: 0 on the neighbours and a little beyond, and then rising to 1."""
    gains = np.ones(size, np.float32)
    for neighbour in neighbours:
        margin = 1 + len(neighbour.bins) // 16
        gains[(neighbour.bins[0] + np.arange(-margin, len(neighbour.bins) + margin)) % size] = 0
    return (np.roll(gains, 1) + 2 * gains + np.roll(gains, -1)) / 4


def faded_ends(count: int, ramp: int) -> Floats:
    """Gains that fade a segment in and out. A neighbour that was cut off short would splatter."""
    gains = np.ones(count, np.float32)
    gains[:ramp] = _hann(2 * ramp)[:ramp]
    gains[-ramp:] = _hann(2 * ramp)[ramp:]
    return gains


def filtered(samples: Samples, bin_gains: Floats) -> Samples:
    size = len(bin_gains)
    import scipy.fft  # slow to import

    fine = scipy.fft.next_fast_len(len(samples) // size + 2)
    slopes = np.roll(bin_gains, -1) - bin_gains
    response = bin_gains[:, None] + slopes[:, None] * (np.arange(fine, dtype=np.float32) / fine)
    spectrum = scipy.fft.fft(samples, fine * size)
    spectrum *= response.ravel()
    return scipy.fft.ifft(spectrum, overwrite_x=True)[: len(samples)]


def _spectrogram(samples: Samples, size: int) -> Floats:
    frames = samples[: len(samples) // size * size].reshape(-1, size) * _hann(size)
    powers = np.empty(frames.shape, np.float32)
    _level(transform_rows(frames), powers)
    # Loud impulses spoil the mean, and so leave some DC behind.
    powers[:, [-1, 0, 1]] = (powers[:, -2, None] + powers[:, 2, None]) / 2
    return powers


@cache
def _hann(size: int) -> Floats:
    return (np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2).astype(np.float32)


@lru_cache(maxsize=64)
def _our_bins(capture: CaptureFormat, tuned_bin: int) -> Indices:
    """The bins of the capture that the station fills."""
    profile = capture.profile
    firsts = [profile.first_bin(channel) - tuned_bin for channel in range(profile.channels + 1)]
    bins = np.add.outer(firsts, np.arange(CARRIERS)).ravel()
    return bins[np.abs(bins) < capture.fft_size // 2].astype(np.int32)


def _plain_level(spectra: Samples, powers: Floats) -> None:
    raw = spectra.real**2 + spectra.imag**2 + np.float32(_TINY)
    scales = 2 ** (127 - raw.view(np.int32).mean(axis=1, keepdims=True) / 2**23)
    powers[:] = np.minimum(raw * scales, 1e20)


@kernel(_plain_level)
def _level(spectra: Samples, powers: Floats) -> None:
    """Each frame's powers over their typical level, so that a wideband burst hides no neighbour.

    That level is a geometric mean, taken by averaging the floats' bit patterns.
    """
    size = spectra.shape[1]
    for frame in range(len(spectra)):
        total = 0
        for n in range(size):
            value = spectra[frame, n]
            powers[frame, n] = value.real * value.real + value.imag * value.imag + _TINY
        for n in range(size):
            total += int(np.float32(powers[frame, n]).view(np.int32))
        scale = np.float32(2.0 ** (127 - total / size / 2**23))
        for n in range(size):
            powers[frame, n] = min(powers[frame, n] * scale, np.float32(1e20))
