"""Takes other people's signals out of a segment: first neighbours, then impulses and bursts.

The order matters. Zeroing samples under a strong neighbour would splatter it over our channels.
"""

from dataclasses import dataclass

import numpy as np

from flowgraphs.modem.blanking import Bursts, find_bursts
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.excision import Neighbour, faded_ends, filtered, find_neighbours, notch
from flowgraphs.modem.imbalance import ImageEstimate, balanced
from flowgraphs.modem.segment import Segment


@dataclass(frozen=True)
class Cleaned:
    """What is left, and what was taken out."""

    segment: Segment
    neighbours: list[Neighbour]
    bursts: Bursts | None


def clean(segment: Segment, capture: CaptureFormat, tuned_hz: float) -> Cleaned | None:
    """None if there is nothing to take out. The capture is centred `tuned_hz` from the station."""
    samples = segment.samples - segment.samples.mean()
    neighbours = find_neighbours(samples, capture, tuned_hz)
    if neighbours:
        # Even a good radio's image of a strong neighbour can drown the channel that it falls on.
        image = ImageEstimate()
        image.add(samples)
        if image.gain:
            samples = balanced(samples, image.gain)
            neighbours = find_neighbours(samples, capture, tuned_hz)
        sample_gains = faded_ends(len(samples), capture.prefix_samples)
        bin_gains = notch(neighbours, capture.fft_size)
        samples = filtered(samples * sample_gains, bin_gains)
        bursts = find_bursts(samples)
    elif bursts := find_bursts(samples):
        sample_gains = np.ones(len(samples), np.float32)
        bin_gains = np.ones(capture.fft_size, np.float32)
    else:
        return None
    if bursts:
        samples[bursts.is_blanked] = sample_gains[bursts.is_blanked] = 0
    return Cleaned(Segment(segment.first, samples, sample_gains, bin_gains), neighbours, bursts)
