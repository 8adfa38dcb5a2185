"""Finds a slot in a stretch of samples, and proves it by its header."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.cleaning import clean
from flowgraphs.modem.defences import Defences
from flowgraphs.modem.demodulated_slot import timing_errors
from flowgraphs.modem.diagnosis import Observations
from flowgraphs.modem.header import HEADER_ELEMENTS, decode_header
from flowgraphs.modem.layout import SHORTEST_SLOT_SYMBOLS
from flowgraphs.modem.readings import readings
from flowgraphs.modem.reception import Header
from flowgraphs.modem.search import block_advance, block_samples, find_sync, shows_prefixes
from flowgraphs.modem.search_plan import Zone, further_zones
from flowgraphs.modem.segment import Segment
from flowgraphs.modem.spectra import SlotSpectra, Timing
from flowgraphs.modem.window import SampleWindow
from fpbs_core.errors import FormatError

# A long search must keep up with the radio. After so many blocks in a row with interference, only
# cleaned samples are searched. After so many with neither that nor a sign of us, only one block in
# so many is examined for them.
_PATIENCE_BLOCKS = 8


@dataclass(frozen=True)
class Lock:
    """A slot that has been found."""

    timing: Timing
    header: Header


def samples_needed(capture: CaptureFormat) -> int:
    """How far past its starting position `Acquirer.acquire` reads."""
    return block_advance(capture) + (SHORTEST_SLOT_SYMBOLS + 1) * capture.symbol_samples


class Acquirer:
    """Searches block after block. `zone` is where the signal was last found, and is tried first."""

    def __init__(
        self, capture: CaptureFormat, carrier_hz: float | None, defences: Defences
    ) -> None:
        self.zone = Zone()
        self._capture, self._carrier_hz, self._defences = capture, carrier_hz, defences
        self.start_afresh()

    def start_afresh(self) -> None:
        """The signal has been found, so what the search saw and tried until now is stale."""
        self.seen = Observations()
        self._further = further_zones(self._capture, self._carrier_hz)
        self._calm_blocks = self._crowded_blocks = 0

    def acquire(
        self, window: SampleWindow, position: int, channel: int, tuned_hz: float, is_lost: bool
    ) -> Lock | None:
        """Look for a slot that starts within `block_advance` of `position`. Note any near miss.

        Other zones are searched only if the signal `is_lost`, rather than missed for a slot or two.
        """
        capture = self._capture
        if not capture.covers(channel, tuned_hz):
            return None
        received = window.segment(
            position - capture.prefix_samples, position + samples_needed(capture)
        )
        for segment, zone in self._trials(received, tuned_hz, is_lost):
            block = segment.view(position, position + block_samples(capture))
            for found in find_sync(block, capture, channel, tuned_hz - zone.centre_hz):
                offset_hz = math.remainder(found.offset_hz + zone.centre_hz, capture.sample_rate)
                timing = Timing(position + found.start, 0.0, offset_hz)
                try:
                    lock = self._prove(segment, timing, channel, tuned_hz, zone)
                except FormatError as error:
                    self.seen.unreadable = str(error)
                    return None
                if lock:
                    self.zone = zone
                    return lock
        return None

    def _trials(
        self, received: Segment, tuned_hz: float, is_lost: bool
    ) -> Iterator[tuple[Segment, Zone]]:
        """The samples as they are; cleaned; and then, if they look like ours, further zones."""
        capture, home = self._capture, self.zone
        segment = self._defences.corrected(received, home.is_mirrored)
        is_crowded = self._crowded_blocks > _PATIENCE_BLOCKS
        if not is_crowded:
            yield segment, home
        self._calm_blocks += is_lost
        if self._calm_blocks > _PATIENCE_BLOCKS and self._calm_blocks % _PATIENCE_BLOCKS:
            return
        cleaned = clean(segment, capture, tuned_hz - home.centre_hz)
        best = cleaned.segment if cleaned else segment
        if cleaned or is_crowded:
            yield best, home
        if not is_lost:
            return
        looks_ours = shows_prefixes(best.samples, capture)
        self._crowded_blocks = self._crowded_blocks + 1 if cleaned else 0
        if cleaned or looks_ours:
            self._calm_blocks = 0
        for zone in next(self._further) if looks_ours else ():
            if zone != home:
                # What counts as a neighbour depends on where our own channels are taken to be.
                segment = self._defences.corrected(received, zone.is_mirrored)
                again = cleaned and clean(segment, capture, tuned_hz - zone.centre_hz)
                yield again.segment if again else segment, zone

    def _prove(
        self, segment: Segment, timing: Timing, channel: int, tuned_hz: float, zone: Zone
    ) -> Lock | None:
        capture = self._capture
        spectra = SlotSpectra(segment, capture, timing, SHORTEST_SLOT_SYMBOLS, tuned_hz)
        for heard in readings(spectra, channel):
            points, weights = heard.points[:HEADER_ELEMENTS], heard.weights[:HEADER_ELEMENTS]
            if header := decode_header(points, weights, channel):
                late, higher_hz = timing_errors(heard.estimate, capture)
                return Lock(Timing(timing.start + late, 0.0, timing.offset_hz + higher_hz), header)
            # Other zones are so many trials that a foreign signal would pass now and then.
            self.seen.faint_slots += heard.estimate.present and zone == self.zone
        return None
