"""The uplink on the air, at the receiver: a transmitter for its clients' terminals."""

import math

from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.uplink.transmit import BurstTransmitter
from fpbs_core.client.terminals import Terminal, Terminals
from rx_app.listening import Listening

# Until an answer can be heard: the queues of the station's radio, and those of a device of ours.
_ROUND_TRIP_SECONDS, _DEVICE_SECONDS = 0.3, 0.7


class UplinkRadio(BurstTransmitter):
    """Opens its radio at once, but transmits only for a client that has heard the station."""

    def __init__(self, settings: RadioSettings, profile: Profile, duty_cycle: float | None) -> None:
        super().__init__(settings, profile, duty_cycle)
        self._slot_seconds = profile.slot_seconds

    def terminals(self, task: Listening) -> Terminals:
        return Terminals(task.clients, self._transmit, clock=lambda: task.log.clock.slots + 1)

    def _transmit(
        self, terminal: Terminal, tick: int, payloads: list[bytes], late: float
    ) -> int | None:
        if not self.offer(payloads, late * self._slot_seconds):
            return None
        seconds = _ROUND_TRIP_SECONDS + _DEVICE_SECONDS * self.is_device
        return math.ceil(seconds / self._slot_seconds)
