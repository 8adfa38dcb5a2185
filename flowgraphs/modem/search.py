"""The search for one channel's synchronisation symbols over time and carrier offset."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flowgraphs.arrays import Floats, Indices, Samples
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.fftw import transform_rows
from flowgraphs.modem.kernel import kernel
from flowgraphs.modem.sequences import sync_elements
from flowgraphs.modem.spectra import Timing
from flowgraphs.profile import BAND_BINS, CARRIERS

# A block is this many FFTs long, so its spectrum has as many bins to a subcarrier.
_BLOCK_FFTS = 32
# The channel is cut out at this many samples an FFT, twice the least that would hold it.
_SLICE_SIZE = 96
_HALF_BAND = BAND_BINS * _BLOCK_FFTS // 2
_STEP_BINS = _BLOCK_FFTS // 2
# Both symbols must correlate this far above the mean. Noise does so in a third of all blocks, and
# the header weeds those out; the weakest signal that decodes reaches about 18.
_THRESHOLD = 7.5
_CANDIDATES = 3
# The prefixes' correlation power over its median. Noise reaches this in about 1 block in 100.
_PREFIX_THRESHOLD = 14.0


def block_samples(capture: CaptureFormat) -> int:
    """What one search reads."""
    return _BLOCK_FFTS * capture.fft_size


def block_advance(capture: CaptureFormat) -> int:
    """One search covers the slots that start in the first so many samples of its block."""
    return block_samples(capture) - 3 * capture.symbol_samples


def offset_range_hz(capture: CaptureFormat) -> float:
    """How far one search reaches either way: 136 ppm at 915 MHz, or more at high rates."""
    return min(max(125e3, 4 * capture.profile.subcarrier_hz), capture.sample_rate / 4)


def shows_prefixes(block: Samples, capture: CaptureFormat) -> bool:
    """Whether the block holds OFDM symbols of our length, at any offset and either way round."""
    folded = _folded_products(block, capture.fft_size, capture.symbol_samples)
    # Tones and DC correlate equally at every place in the symbol.
    folded -= folded.mean()
    width = capture.prefix_samples
    sums = np.cumsum(np.concatenate((folded, folded[:width])))
    peak = float(np.abs(sums[width:] - sums[:-width]).max()) ** 2
    return bool(peak > _PREFIX_THRESHOLD * width * np.median(np.abs(folded).astype(float) ** 2))


def find_sync(
    block: Samples, capture: CaptureFormat, channel: int, tuned_hz: float
) -> list[Timing]:
    """Places in `block` where a slot may start, likeliest first."""
    spacing_hz = capture.profile.subcarrier_hz
    steps = int(offset_range_hz(capture) / spacing_hz * _BLOCK_FFTS / _STEP_BINS)
    centre_hz = capture.centre_hz(channel) - tuned_hz
    centre = round(centre_hz / spacing_hz * _BLOCK_FFTS)
    reach = steps * _STEP_BINS + _HALF_BAND
    spectrum = transform_rows(block[None])[0]
    spectrum[0] = 0
    region = spectrum.take(np.arange(centre - reach, centre + reach), mode="wrap")
    size = np.abs(region)
    # A tone would otherwise outweigh the whole channel.
    ceiling = 2 * np.partition(size, size.size * 4 // 5)[size.size * 4 // 5]
    if ceiling < 1e-20:
        return []
    region /= np.maximum(size, ceiling)
    matched = transform_rows(_filtered(region, _template(channel)), inverse=True)

    scale = capture.fft_size / _SLICE_SIZE
    lag = round(capture.symbol_samples / scale)
    span = round((block_advance(capture) + capture.symbol_samples / 2) / scale)
    scores, places = np.empty(len(matched), np.float32), np.zeros(len(matched), np.int32)
    _best_pairs(matched, lag, span, scores, places)
    # Each symbol starts its subcarriers afresh, while the cut-out's oscillator runs on.
    restart = np.exp(2j * np.pi * capture.centre_hz(channel) / spacing_hz * lag / _SLICE_SIZE)
    found = []
    for step in np.argsort(-scores)[:_CANDIDATES]:
        if scores[step] > _THRESHOLD:
            at = places[step]
            first, second = matched[step, at], matched[step, at + lag]
            turn = np.angle(second * first.conjugate() * restart) / (2 * np.pi)
            shift = (centre + (step - steps) * _STEP_BINS) / _BLOCK_FFTS + turn * _SLICE_SIZE / lag
            start = at * scale - capture.lead_samples
            found.append(Timing(float(start), 0.0, float(shift * spacing_hz - centre_hz)))
    return found


def _folded_products(block: Samples, lag: int, period: int) -> Samples:
    """x[n] conj(x[n + lag]), summed over the n that are equal modulo `period`."""
    count = (len(block) - lag - 1) // period * period
    return (block[:count] * block[lag : lag + count].conj()).reshape(-1, period).sum(axis=0)


@cache
def _template(channel: int) -> Samples:
    """The matched filter's response across the band, lowest frequency first."""
    elements = np.zeros(_SLICE_SIZE, np.complex64)
    elements[np.arange(CARRIERS) - CARRIERS // 2] = sync_elements(channel)
    response = np.fft.fft(np.fft.ifft(elements), _SLICE_SIZE * _BLOCK_FFTS)
    return response[np.arange(-_HALF_BAND, _HALF_BAND)].conj().astype(np.complex64)


def _filtered(region: Samples, template: Samples) -> Samples:
    """A row for each trial offset: the band under the template, in the FFT's order."""
    bands = sliding_window_view(region, len(template))[::_STEP_BINS]
    result = np.zeros((len(bands), _SLICE_SIZE * _BLOCK_FFTS), np.complex64)
    np.multiply(bands[:, :_HALF_BAND], template[:_HALF_BAND], out=result[:, -_HALF_BAND:])
    np.multiply(bands[:, _HALF_BAND:], template[_HALF_BAND:], out=result[:, :_HALF_BAND])
    return result


def _plain_best_pairs(
    matched: Samples, lag: int, span: int, scores: Floats, places: Indices
) -> None:
    power = np.abs(matched).astype(float) ** 2
    pairs = power[:, :span] * power[:, lag : lag + span]
    scores[:], places[:] = (
        np.sqrt(pairs.max(axis=1)) / (power.mean(axis=1) + 1e-30),
        pairs.argmax(axis=1),
    )


@kernel(_plain_best_pairs)
def _best_pairs(matched: Samples, lag: int, span: int, scores: Floats, places: Indices) -> None:
    """For each row, the strongest pair of peaks `lag` apart, over the row's mean power."""
    rows, size = matched.shape
    power = np.empty(size, np.float32)
    for row in range(rows):
        total, best = np.float32(1e-30), np.float32(0)
        for n in range(size):
            value = matched[row, n]
            power[n] = value.real * value.real + value.imag * value.imag
            total += power[n]
        for n in range(span):
            pair = power[n] * power[np.uint64(n + lag)]
            if pair > best:
                best, places[row] = pair, n
        scores[row] = math.sqrt(best) * size / total
