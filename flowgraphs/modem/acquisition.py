"""Finds a slot in a stretch of samples, and proves it by its header."""

from dataclasses import dataclass, replace

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.demodulated_slot import timing_errors
from flowgraphs.modem.diagnosis import Observations
from flowgraphs.modem.equaliser import equalise, equalise_around_interferer
from flowgraphs.modem.header import HEADER_ELEMENTS, decode_header
from flowgraphs.modem.layout import SHORTEST_SLOT_SYMBOLS
from flowgraphs.modem.reception import Header
from flowgraphs.modem.search import block_advance, block_samples, find_sync
from flowgraphs.modem.spectra import SlotSpectra, Timing
from flowgraphs.modem.window import SampleWindow
from fpbs_core.errors import FormatError


@dataclass(frozen=True)
class Lock:
    """A slot that has been found."""

    timing: Timing
    header: Header


def samples_needed(capture: CaptureFormat) -> int:
    """How far past its starting position `acquire` reads."""
    return block_advance(capture) + (SHORTEST_SLOT_SYMBOLS + 1) * capture.symbol_samples


def acquire(
    window: SampleWindow,
    position: int,
    capture: CaptureFormat,
    channel: int,
    tuned_hz: float,
    seen: Observations,
) -> Lock | None:
    """Look for a slot that starts within `block_advance` of `position`. Note any near miss."""
    block = window.view(position, position + block_samples(capture))
    if not capture.covers(channel, tuned_hz):
        return None
    for found in find_sync(block, capture, channel, tuned_hz):
        timing = replace(found, start=position + found.start)
        spectra = SlotSpectra(window, capture, timing, SHORTEST_SLOT_SYMBOLS, tuned_hz)
        elements = spectra.elements(channel)
        for method in (equalise, equalise_around_interferer):
            heard = method(elements, channel)
            if heard is None:
                continue
            try:
                header = decode_header(
                    heard.points[:HEADER_ELEMENTS], heard.weights[:HEADER_ELEMENTS], channel
                )
            except FormatError as error:
                seen.unreadable = str(error)
                return None
            if header:
                late, higher_hz = timing_errors(heard.estimate, capture)
                return Lock(Timing(timing.start + late, 0.0, timing.offset_hz + higher_hz), header)
            seen.faint_slots += heard.estimate.present
    return None
