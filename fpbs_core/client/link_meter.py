"""What a client of an adapting station knows of its own link."""

import math

from fpbs_core.packets.sizes import INDEX_CHANNEL
from fpbs_core.packets.speeds import (
    THRESHOLDS_DB,
    Snrs,
    rounded_snr,
    speed_for,
    speeds_for,
    subcarrier_gain_db,
)

_SMOOTHING = 0.25
_SUDDEN_FALL_DB = 3.0
_HYSTERESIS_DB = 0.5
# A lost fast cell counts 1, and a good one halves the count: so two losses close together.
_TOO_MANY_LOSSES = 1.5
_FIRST_HOLD_PACKETS = 32


class LinkMeter:
    """`snrs` are what its reports say, and `speeds` what those allow on each channel.

    Each method returns whether `speeds` has changed, which the station must then be told.
    """

    def __init__(self, channels: int) -> None:
        self.snrs: Snrs = (None,) * (channels + 1)
        self.speeds = speeds_for(self.snrs, channels)
        self._gain_db = subcarrier_gain_db(channels)
        self._means_db: dict[int, float] = {}
        self._losses = 0.0
        # After losses, it claims no more than the ceiling on any channel for so many packets.
        self._ceiling_db, self._held_packets, self._next_hold = math.inf, 0, _FIRST_HOLD_PACKETS

    def hear(self, channel: int, snr_db: float | None, speed: int) -> bool:
        """Take the SNR in the sampled band of a packet that came through the tuner."""
        if snr_db is None:
            return False
        snr_db += self._gain_db
        mean_db = self._means_db.get(channel, snr_db)
        if snr_db < mean_db - _SUDDEN_FALL_DB:
            mean_db = snr_db
            if channel == INDEX_CHANNEL:
                self._means_db.clear()
        self._means_db[channel] = mean_db + _SMOOTHING * (snr_db - mean_db)
        self._losses /= 2 if speed else 1
        self._held_packets -= 1
        if not self._held_packets:
            self._ceiling_db = math.inf
        return self._claim()

    def lose(self, channel: int, speed: int) -> bool:
        """Note the loss of a cell. An SNR can mislead, so each step down lasts twice as long."""
        if not 0 < speed <= self.speeds[channel]:
            return False
        self._losses += 1
        if self._losses < _TOO_MANY_LOSSES:
            return False
        self._losses, self._ceiling_db = 0.0, THRESHOLDS_DB[speed - 1] - _HYSTERESIS_DB
        self._held_packets, self._next_hold = self._next_hold, 2 * self._next_hold
        # A channel that it has never heard may be far worse than the index.
        self._means_db.setdefault(channel, 0.0)
        return self._claim()

    def _claim(self) -> bool:
        snrs: list[float | None] = [None] * len(self.snrs)
        for channel, mean_db in self._means_db.items():
            if self.snrs[channel] is not None and speed_for(mean_db) > self.speeds[channel]:
                mean_db -= _HYSTERESIS_DB
            snrs[channel] = rounded_snr(min(mean_db, self._ceiling_db))
        self.snrs = tuple(snrs)
        old, self.speeds = self.speeds, speeds_for(self.snrs, len(snrs) - 1)
        return self.speeds[1:] != old[1:]
