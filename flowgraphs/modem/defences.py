"""Decides from slot to slot which defences are worth their cost. On a clean channel none is."""

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.conditions import Conditions
from flowgraphs.modem.demodulated_slot import ROUTINE, DemodulatedSlot, Effort
from flowgraphs.modem.imbalance import ImageEstimate, balanced
from flowgraphs.modem.segment import Segment

# One slot in so many is inspected, even if its packets decode.
_INSPECTION_SLOTS = 256
# Slots are cleaned before they are read until so many in a row have had nothing to take out.
_WARY_SLOTS = 32
# An image is corrected once it makes this share of the error, which costs 1.5 dB.
_IMAGE_SHARE = 0.3


class Defences:
    """Learns from each slot that was read, and so depends on the samples and the listener alone."""

    def __init__(self, capture: CaptureFormat, carrier_hz: float | None) -> None:
        self.conditions = Conditions(capture, carrier_hz)
        self._image = ImageEstimate()
        self._image_gain = 0j
        self._slots = self._wary_slots = 0
        # What the next slot deserves.
        self.effort = Effort(tries_every_way=True)

    def corrected(self, segment: Segment, is_mirrored: bool) -> Segment:
        """The segment without the faults of the radio itself."""
        if self._image_gain:
            segment = Segment(segment.first, balanced(segment.samples, self._image_gain))
        return Segment(segment.first, segment.samples.conj()) if is_mirrored else segment

    def learn_from(self, slot: DemodulatedSlot, received: Segment) -> None:
        """`received` holds the slot's samples before any correction."""
        if not slot.receptions:
            return
        self._slots += 1
        is_due = self._slots % _INSPECTION_SLOTS == 0
        is_lost = any(reception.stage != "ok" for reception in slot.receptions.values())
        is_rough = bool(self._image_gain) and not self._image.is_settled
        is_eventful = is_lost or is_rough or slot.cleaning_helped or slot.echo_delay
        if self.effort is ROUTINE and not (is_due or is_eventful):
            return
        if errors := [r.evm**2 for r in slot.receptions.values() if r.evm]:
            if is_lost or is_rough or self.effort.tries_every_way:
                self._learn_image(received, min(errors))
            self._learn_interference(slot)
        # A deep fade can pass for an echo, but not in two slots running.
        if self.effort.expects_echo and slot.echo_delay:
            self.conditions.echo_delay = slot.echo_delay
        self._wary_slots = max(self._wary_slots - 1, 0)
        effort = Effort(self._wary_slots > 0, slot.echo_delay > 0, is_due)
        self.effort = ROUTINE if effort == ROUTINE else effort

    def _learn_image(self, received: Segment, error: float) -> None:
        self._image.add(received.samples)
        gain = self._image.gain
        if self._image_gain or abs(gain) ** 2 > _IMAGE_SHARE * error:
            self._image_gain = gain
            self.conditions.image_power = abs(gain) ** 2 or self.conditions.image_power

    def _learn_interference(self, slot: DemodulatedSlot) -> None:
        cleaned = slot.cleaned
        if cleaned:
            self.conditions.add_neighbours(cleaned.neighbours)
        # A fade or a step of gain can pass for a burst, but blanking it does not help.
        if slot.cleaning_helped or self._wary_slots:
            self.conditions.add_bursts(cleaned.bursts if cleaned else None, slot.slot_samples)
        if slot.cleaning_helped:
            self._wary_slots = _WARY_SLOTS
