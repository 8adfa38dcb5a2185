"""The uplink's receive chain: a radio, and the detector as its sink."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from flowgraphs.profile import Profile
from flowgraphs.radios.opening import open_source
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.blocks import Buffers, GuardedBlock
from flowgraphs.uplink.detector import Burst, Detector, warm_up
from flowgraphs.uplink.virtual_air import VirtualAir

# A live detector may take this share of a core, and save up so much, which leaves the rest of the
# program its turn at the interpreter.
_CPU_SHARE, _SAVED_SECONDS = 0.7, 0.5
_STEP_SAMPLES = 2**14


def open_uplink_source(settings: RadioSettings, profile: Profile) -> Radio:
    warm_up()
    return (
        VirtualAir(settings, profile) if settings.kind == "zmq" else open_source(settings, profile)
    )


class DetectorBlock(GuardedBlock):
    """The samples of `radio` in; each burst out to `on_burst`, on this block's thread.

    On a live radio it drops and counts the samples for which it has no time. With `paced`, it
    takes a recording no faster than it was made.
    """

    def __init__(
        self, radio: Radio, on_burst: Callable[[Burst], None], paced: bool = False
    ) -> None:
        super().__init__("burst_detector", [np.complex64], None)
        self.detector = Detector()
        self._radio, self._on_burst = radio, on_burst
        self._is_paced = paced and not radio.live
        self._rate = radio.capture.sample_rate
        self._credit_seconds = _SAVED_SECONDS

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [1]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, began = inputs[0][:_STEP_SAMPLES], time.thread_time()
        if self._radio.live and self._credit_seconds < 0:
            self.detector.counts.dropped_samples += len(samples)
            bursts = self.detector.finish(skipped=len(samples))
        else:
            bursts = self.detector.push(samples)
        for burst in bursts:
            self._on_burst(burst)
        seconds, spent = len(samples) / self._rate, time.thread_time() - began
        self._credit_seconds = (
            min(self._credit_seconds + _CPU_SHARE * seconds, _SAVED_SECONDS) - spent
        )
        if self._is_paced:
            time.sleep(max(seconds - spent, 0))
        # The radio has counted them, and nothing here keeps the time.
        self._radio.losses.clear()
        self.consume(0, len(samples))
        return 0

    def stop(self) -> bool:
        """GNU Radio calls this on the block's thread, and gives no other sign of the end."""
        with self.guard():
            for burst in self.detector.finish():
                self._on_burst(burst)
        return True

    def summary(self) -> dict[str, Any]:
        counts = self.detector.counts
        return counts.of_bursts() | {
            "dropped_samples": counts.dropped_samples,
            "seconds": self.detector.samples / self._rate,
            "radio": self._radio.report(),
        }

    def status_text(self) -> str:
        counts = self.detector.counts
        return (
            f"{counts.detected:,} detected, {counts.decoded:,} decoded, {counts.lost:,} lost, "
            f"{counts.dropped_samples / self._rate:,.1f} s dropped, "
            f"{self._radio.count_text('overflows')}"
        )
