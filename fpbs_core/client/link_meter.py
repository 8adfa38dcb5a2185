"""What a client of an adapting station knows of its own link."""

from collections import defaultdict
from dataclasses import dataclass

from fpbs_core.packets.speeds import (
    THRESHOLDS_DB,
    Snrs,
    rounded_snr,
    speed_for,
    speeds_for,
    subcarrier_gain_db,
)

_SMOOTHING = 0.25
_HYSTERESIS_DB = 0.5
# A lost fast cell counts 1, and a good one halves the count: so two losses close together.
_TOO_MANY_LOSSES = 1.5
_FIRST_HOLD_PACKETS = 16


@dataclass(slots=True)
class _Channel:
    """After losses, it claims no more than `ceiling_db` for the next `held_packets`."""

    mean_db: float | None = None
    losses: float = 0.0
    ceiling_db: float = 0.0
    held_packets: int = 0
    next_hold: int = _FIRST_HOLD_PACKETS


class LinkMeter:
    """`snrs` are what its reports say, and `speeds` what those allow on each channel.

    Each method returns whether `speeds` has changed, which the station must then be told.
    """

    def __init__(self, channels: int) -> None:
        self.snrs: Snrs = (None,) * (channels + 1)
        self.speeds = speeds_for(self.snrs, channels)
        self._gain_db = subcarrier_gain_db(channels)
        self._channels: defaultdict[int, _Channel] = defaultdict(_Channel)

    def hear(self, channel: int, snr_db: float | None, speed: int) -> bool:
        """Take the SNR in the sampled band of a packet that came through the tuner."""
        if snr_db is None:
            return False
        own, snr_db = self._channels[channel], snr_db + self._gain_db
        mean_db = snr_db if own.mean_db is None else own.mean_db
        own.mean_db = claimed_db = mean_db + _SMOOTHING * (snr_db - mean_db)
        own.losses /= 2 if speed else 1
        if own.held_packets:
            own.held_packets, claimed_db = own.held_packets - 1, min(claimed_db, own.ceiling_db)
        if self.snrs[channel] is not None and speed_for(claimed_db) > self.speeds[channel]:
            claimed_db -= _HYSTERESIS_DB
        return self._claim(channel, claimed_db)

    def lose(self, channel: int, speed: int) -> bool:
        """Note the loss of a cell. An SNR can mislead, so each step down lasts twice as long."""
        own = self._channels[channel]
        if not 0 < speed <= self.speeds[channel]:
            return False
        own.losses += 1
        if own.losses < _TOO_MANY_LOSSES:
            return False
        own.losses, own.ceiling_db = 0.0, THRESHOLDS_DB[speed - 1] - _HYSTERESIS_DB
        own.held_packets, own.next_hold = own.next_hold, 2 * own.next_hold
        return self._claim(channel, own.ceiling_db)

    def _claim(self, channel: int, snr_db: float) -> bool:
        if (rounded := rounded_snr(snr_db)) == self.snrs[channel]:
            return False
        self.snrs = *self.snrs[:channel], rounded, *self.snrs[channel + 1 :]
        old, self.speeds = self.speeds, speeds_for(self.snrs, len(self.snrs) - 1)
        return self.speeds[1:] != old[1:]
