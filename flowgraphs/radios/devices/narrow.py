"""A receiver that captures one channel, and re-tunes the device for each switch."""

from collections import deque
from typing import Any

import numpy as np

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.reception import Listener, ReceivedSlot
from flowgraphs.profile import Profile
from flowgraphs.radios.devices.radios import DeviceSource
from flowgraphs.radios.devices.retune_advice import RetuneAdvice
from flowgraphs.radios.devices.retune_meter import RetuneMeter
from flowgraphs.radios.following import Following
from flowgraphs.radios.settings import RadioSettings

_KEPT_SWITCHES = 1000
# The advice covers this share of the switches, so that one hiccup does not set it.
_COVERED_PERCENT = 90


class NarrowSource(DeviceSource):
    """Follows the listener's tuner. A switch that ends late loses its slot, as on any radio.

    The capture is centred on the channel's lower edge, which keeps DC in a guard. The receiver's
    first sample is the first after the re-tune time has been measured.
    """

    def __init__(self, settings: RadioSettings, profile: Profile) -> None:
        capture = CaptureFormat.narrow(profile)
        # The meter needs a frequency at which nothing of the station is captured.
        clear_hz = profile.sample_rate / 2 + capture.sample_rate
        super().__init__(settings, capture, clear_hz)
        self._profile = profile
        self._carrier_hz = settings.frequency or 0.0
        self._channel = 0
        for channel in (0, profile.channels):
            self.tuning.require(self._carrier_hz + profile.band_hz(channel)[0])
        if not self.tuning.hops_digitally:
            clear_hz = profile.sample_rate + self.device_rate
        is_free_above = self.tuning.reaches(self._carrier_hz + clear_hz)
        self._away_hz = clear_hz if is_free_above else -clear_hz
        self._meter = RetuneMeter(self._hop, self.device_rate)
        self.overflow_monitor.divert = self._meter.take
        self._slot_seconds = profile.slot_seconds
        self._lags: deque[float] = deque(maxlen=_KEPT_SWITCHES)
        self._switches = self._late_switches = 0

    def demodulator(self, listener: Listener) -> DemodulatorBlock:
        def after_slot(slot: ReceivedSlot) -> None:
            self._slot_seconds = slot.slot_samples / self.capture.sample_rate
            if listener.search_channel != self._channel and not listener.done:
                self._switch(demodulator, listener.search_channel, slot)

        demodulator = super().demodulator(Following(listener, after_slot))
        if self.recorder:
            self.recorder.mark_narrow(self._carrier_hz, self.capture.sample_rate)
        self._channel = listener.search_channel
        self.tuning.hop(self._carrier_hz + self._centre_hz)
        self._announce(demodulator, 0)
        return demodulator

    @property
    def _centre_hz(self) -> float:
        return self._profile.band_hz(self._channel)[0]

    def _announce(self, demodulator: DemodulatorBlock, from_sample: int) -> None:
        demodulator.tuning.retune(from_sample, self._centre_hz)
        if self.recorder:
            self.recorder.mark_tuning(from_sample, self._carrier_hz + self._centre_hz)

    def _hop(self, away: bool) -> int:
        had = self.device.block.nitems_written(0) - self.overflow_monitor.dropped_samples
        with self.overflow_monitor.tags.retuning():
            self.tuning.hop(self._carrier_hz + (self._away_hz if away else self._centre_hz))
        return had

    def _switch(self, demodulator: DemodulatorBlock, channel: int, slot: ReceivedSlot) -> None:
        self._channel = channel
        had_seconds = (self._hop(away=False) - self._meter.samples_used) / self.device_rate
        slot_end = slot.start_sample + slot.slot_samples
        # Samples that are still on the old channel just fail to decode.
        self._announce(demodulator, slot_end)
        lag_seconds = max(had_seconds - slot_end / self.capture.sample_rate, 0.0)
        self._lags.append(lag_seconds)
        self._switches += 1
        allowed_seconds = self._profile.switch_delay * self._slot_seconds
        self._late_switches += lag_seconds + max(self._meter.seconds, default=0) > allowed_seconds

    def _advice(self) -> RetuneAdvice | None:
        if not self._meter.seconds:
            return None
        batch_seconds = self.overflow_monitor.batch_samples / self.device_rate
        lag_seconds = np.percentile(list(self._lags) or [batch_seconds], _COVERED_PERCENT)
        seconds = max(self._meter.seconds) + float(lag_seconds)
        return RetuneAdvice.of(seconds, self._slot_seconds, self._profile)

    def advice(self) -> list[str]:
        advice = self._advice()
        unmeasured = (
            "The re-tune time could not be measured: start the station first, "
            "and set the gains so that it is 5 dB above the noise."
        )
        return [
            *super().advice(),
            advice.words(self._profile.switch_delay) if advice else unmeasured,
        ]

    def report(self) -> dict[str, Any]:
        advice = self._advice()
        return super().report() | {
            "retune": {
                "digital": self.tuning.hops_digitally,
                "device_seconds": max(self._meter.seconds, default=None),
                "switch_seconds": advice and advice.switch_seconds,
                "switches": self._switches,
                "late_switches": self._late_switches,
                "switch_delay_needed": advice and advice.switch_delay,
                "item_bytes_needed": advice and advice.item_bytes,
            }
        }
