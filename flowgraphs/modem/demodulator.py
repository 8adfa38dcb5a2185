"""The receiver's loop: search, then hand each slot to the listener, and search again on a loss."""

import math
from dataclasses import replace

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.modem.acquisition import Acquirer, Lock, samples_needed
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.defences import Defences
from flowgraphs.modem.demodulated_slot import DemodulatedSlot
from flowgraphs.modem.diagnosis import Observations
from flowgraphs.modem.reception import Header, Listener
from flowgraphs.modem.search import block_advance, block_samples
from flowgraphs.modem.spectra import last_sample
from flowgraphs.modem.tracking import Tracker
from flowgraphs.modem.tuning import TuningLog
from flowgraphs.modem.window import SampleWindow
from flowgraphs.profile import slot_symbols
from fpbs_core.packets.frame import SLOT_MODULUS

_MISSES_TO_LOSE_LOCK = 3
# A routine reading that fails costs about as much as it saves in so many slots.
_STEADY_SLOTS = 4


class Demodulator:
    """Takes samples in chunks of any size. What it does depends on the samples alone.

    From the first lock on, slots keep ticking whether or not they can be heard. A slot in which
    the listener read no header is searched, on a channel that it was listening to. `carrier_hz`, if
    known, says how far off the station's carrier can be.
    """

    def __init__(
        self, capture: CaptureFormat, listener: Listener, carrier_hz: float | None = None
    ) -> None:
        self.tuning = TuningLog()
        self._defences = Defences(capture, carrier_hz)
        self._acquirer = Acquirer(capture, carrier_hz, self._defences)
        self.conditions = self._defences.conditions
        self.locked = False
        self.lock_losses = 0
        self._capture, self._listener = capture, listener
        self._window = SampleWindow(3 * capture.symbol_samples)
        self._tracker: Tracker | None = None
        self._expected: Header | None = None
        self._tick = self._misses = self._steady_slots = 0
        self._heard_start = -math.inf
        self._search_at, self._search_end = -capture.symbol_samples, math.inf
        self._search_channel: int | None = None
        self._stream_end = math.inf

    @property
    def ever_locked(self) -> bool:
        return self._tracker is not None

    @property
    def seen(self) -> Observations:
        """What the search has seen since the last lock."""
        return self._acquirer.seen

    def push(self, samples: Samples) -> None:
        self._window.append(samples)
        while not self._listener.done and (self._search() or self._hear()):
            pass
        needed = self._search_at if self._is_searching else self._heard_start
        self._window.drop_before(int(max(needed, 0)) - 3 * self._capture.symbol_samples)

    def finish(self) -> None:
        """The stream has ended: hear the whole slots that were waiting for samples after them."""
        self._stream_end = self._window.end
        self.push(np.zeros(2 * samples_needed(self._capture), np.complex64))

    @property
    def _is_searching(self) -> bool:
        return self._search_at < self._search_end

    def _search(self) -> bool:
        capture, at = self._capture, self._search_at
        if not self._is_searching or at + samples_needed(capture) > self._window.end:
            return False
        # The edge of our own padding would look like a burst.
        if at + block_samples(capture) <= self._stream_end:
            self.seen.add_block(self._window.view(max(at, 0), at + block_samples(capture)))
        channel = self._search_channel
        lock = self._acquirer.acquire(
            self._window,
            at,
            self._listener.search_channel if channel is None else channel,
            self.tuning.at(at + block_advance(capture) // 2),
            is_lost=not self.locked,
        )
        self._search_at += block_advance(capture)
        if lock:
            self._adopt(lock, searched_from=at)
        return True

    def _adopt(self, lock: Lock, searched_from: int) -> None:
        capture, old = self._capture, self._tracker
        symbols = slot_symbols(lock.header.mode, lock.header.packet_bytes)
        length = symbols * capture.symbol_samples
        # Go to the earliest slot in the block that is whole and has not been heard.
        earliest = max(
            searched_from - capture.prefix_samples,
            -capture.prefix_samples,
            self._heard_start + capture.symbol_samples,
        )
        steps = math.ceil((earliest - lock.timing.start) / length)
        start = lock.timing.start + steps * length
        if old is None:
            self._tick = int((start + capture.prefix_samples) // length)
        elif abs(start - old.timing.start) > capture.prefix_samples:
            self._lose_lock()
        stretch = old.timing.stretch if old else 0.0
        self._tracker = Tracker(
            capture, replace(lock.timing, start=start, stretch=stretch), symbols
        )
        self._expected = replace(lock.header, slot=(lock.header.slot + steps) % SLOT_MODULUS)
        self._search_end = -math.inf
        self.conditions.add_lock(lock.timing.offset_hz, self._acquirer.zone.is_mirrored)
        self._hold_lock()

    def _hear(self) -> bool:
        tracker, capture = self._tracker, self._capture
        if tracker is None or self._expected is None or self._is_searching:
            return False
        timing = tracker.timing
        end = last_sample(capture, timing, tracker.symbols)
        if end > min(self._window.end, self._stream_end + capture.prefix_samples):
            return False
        self._tick += 1
        tuned_hz = self.tuning.at(timing.start + tracker.slot_samples / 2)
        received = self._window.segment(math.floor(timing.start), end)
        segment = self._defences.corrected(received, self._acquirer.zone.is_mirrored)
        effort, is_steady = self._defences.effort, self._steady_slots >= _STEADY_SLOTS
        slot = DemodulatedSlot(
            segment, capture, timing, tuned_hz, self._expected, self._tick, effort, is_steady
        )
        self._listener.on_slot(slot)
        self._heard_start = timing.start
        self._defences.learn_from(slot, received)
        self._learn_from(slot, tracker, self._expected)
        tracker.advance()
        return True

    def _learn_from(self, slot: DemodulatedSlot, tracker: Tracker, header: Header) -> None:
        receptions = slot.receptions.values()
        measured, late_samples, offset_hz, read = 0, 0.0, 0.0, None
        self._steady_slots += 1
        for reception in receptions:
            if reception.stage != "sync":
                measured += 1
                late_samples += reception.timing_error_samples or 0.0
                offset_hz += reception.carrier_offset_hz or 0.0
            its = reception.header
            read = read or its
            if reception.packet is None or its is None or its.packet_bytes != header.packet_bytes:
                self._steady_slots = 0
        if measured:
            tracker.correct(
                late_samples / measured, offset_hz / measured - tracker.timing.offset_hz
            )
        if read and slot_symbols(read.mode, read.packet_bytes) == tracker.symbols:
            header = read
            self._hold_lock()
        elif receptions:
            self._misses += 1
            if self._misses >= _MISSES_TO_LOSE_LOCK:
                self._lose_lock()
            self._search_at = slot.start_sample - self._capture.symbol_samples
            self._search_end = self._search_at + slot.slot_samples
            self._search_channel = next(iter(slot.receptions))
        number = (header.slot + 1) % SLOT_MODULUS
        self._expected = Header(header.mode, header.packet_bytes, 0, header.cycle, number)

    def _hold_lock(self) -> None:
        if not self.locked:
            self._acquirer.start_afresh()
        self.locked, self._misses = True, 0

    def _lose_lock(self) -> None:
        self.lock_losses += self.locked
        self.locked = False
