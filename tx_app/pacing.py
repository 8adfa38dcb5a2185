"""Holds a live station's frames back until the radio is about to need them."""

import math
import time
from collections.abc import Callable, Iterable, Iterator

from flowgraphs.radios.radio import Radio
from flowgraphs.runtime.worker import Cancelled
from fpbs_core.errors import InputError
from fpbs_core.packets.frame import SlotFrame

# Longer than the pauses that other threads and processes usually cause.
_CUSHION_SECONDS = 0.03
_LEAST_CUSHION_SLOTS = 2
_NAP_SECONDS = 0.002


class Pacing:
    """A frame is made `station_delay` slots before it goes on air, and no sooner.

    So a request waits behind no more than that. The radio's own queue is part of it.
    """

    def __init__(self, radio: Radio, slot_seconds: float, station_delay: int | None) -> None:
        held = round(radio.held_seconds / slot_seconds)
        if station_delay is None:
            cushion = math.ceil(_CUSHION_SECONDS / slot_seconds)
            station_delay = held + max(cushion, _LEAST_CUSHION_SLOTS)
        elif station_delay <= held:
            raise InputError(
                f"`station_delay` is {station_delay}, and this radio needs at least {held + 1}"
            )
        self.station_delay = station_delay
        self._radio, self._slot_seconds = radio, slot_seconds
        self._ahead_seconds = (station_delay - held) * slot_seconds

    def paced(
        self, frames: Iterable[SlotFrame], cancelled: Cancelled, on_hold: Callable[[float], None]
    ) -> Iterator[SlotFrame]:
        """`on_hold` is told the seconds of signal that the radio has yet to take.

        Otherwise fillers would run ahead of a radio that is late, and take every frame's slot.
        """
        for made, frame in enumerate(frames, 1):
            yield frame
            due = made * self._slot_seconds - self._ahead_seconds
            while (early := due - self._radio.taken_seconds()) > 0 and not cancelled():
                on_hold(early + self._ahead_seconds)
                time.sleep(max(early / 2, _NAP_SECONDS))
