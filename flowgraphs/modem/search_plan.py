"""Where to search next: which carrier offsets, and which way round the spectrum is."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.search import block_advance, offset_range_hz

# Two cheap crystals, each up to 50 ppm off.
_CRYSTALS_APART = 100e-6
# Taken for the carrier when none is known: the top of a HackRF's and a B2xx's range.
_HIGHEST_CARRIER_HZ = 6e9
# Slots may be longer than the profile's, so later rounds stay longer on each zone.
_DWELLS = (1, 2, 4, 16)


class Zone(NamedTuple):
    """The offsets within `offset_range_hz` of `centre_hz`, in the samples or their mirror image."""

    centre_hz: float = 0.0
    is_mirrored: bool = False


def zones(capture: CaptureFormat, carrier_hz: float | None) -> list[Zone]:
    """All that are worth searching, likeliest first."""
    reach_hz = min(_CRYSTALS_APART * (carrier_hz or _HIGHEST_CARRIER_HZ), capture.sample_rate / 2)
    width_hz = 2 * offset_range_hz(capture)
    return [
        Zone(side * ring * width_hz, is_mirrored)
        for ring in range(math.ceil(reach_hz / width_hz + 0.5))
        for is_mirrored in (False, True)
        # Offsets a whole sample rate apart look the same.
        for side in ((1, -1) if 2 * ring * width_hz % capture.sample_rate else (1,))
    ]


def further_zones(capture: CaptureFormat, carrier_hz: float | None) -> Iterator[list[Zone]]:
    """For each block in turn, the zones to search besides the one where the signal is expected.

    The first slot's worth of blocks adds only the offsets that a known carrier calls for, since
    most searches end there. The second covers every zone. After that each block adds one zone, so
    that a long search costs at most twice as much as that of one zone.
    """
    every = zones(capture, carrier_hz)
    blocks = math.ceil(capture.profile.slot_samples / block_advance(capture))
    likely = [zone for zone in every if carrier_hz and not zone.is_mirrored]
    yield from itertools.repeat(likely, blocks)
    yield from itertools.repeat(every, blocks)
    for dwell in itertools.cycle(_DWELLS):
        for zone in every:
            yield from itertools.repeat([zone], dwell * blocks)
