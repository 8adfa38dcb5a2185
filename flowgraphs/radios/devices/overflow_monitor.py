"""The first block after a receiver."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from flowgraphs.arrays import Samples
from flowgraphs.radios.clipping import clipped_positions
from flowgraphs.radios.devices.device import Device
from flowgraphs.radios.radio import Counts
from flowgraphs.runtime.blocks import Buffers, GuardedBlock

_BATCH_SECONDS = 0.002
_MAX_BATCH_SAMPLES = 2**15


class OverflowMonitor(GuardedBlock):
    """Passes samples on, and counts overflows and the samples that reach full scale.

    Both drivers tag the first sample after an overflow. gr-uhd tags after a re-tune as well, so
    there only a jump in the time counts.
    """

    def __init__(self, device: Device, device_rate: float, counts: Counts) -> None:
        super().__init__("overflow_monitor", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # gr-uhd delivers a packet at a time, which is too little for a call into Python.
        self.batch_samples = min(round(_BATCH_SECONDS * device_rate), _MAX_BATCH_SAMPLES)
        # Sees the samples first, and returns True to keep them from the receiver.
        self.divert: Callable[[Samples], bool] | None = None
        # The device's time at sample 0, had nothing been lost since.
        self._origin_seconds: float | None = None
        self._device = device
        self._rate = device_rate
        self._counts = counts
        self._tag = pmt.intern("rx_time" if device.timestamps else "rx_rate")

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [self.batch_samples]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        count = min(len(inputs[0]), len(outputs[0]))
        samples = inputs[0][:count]
        if not self.nitems_read(0):
            self._device.on_streaming()
        for tag in self.get_tags_in_window(0, 0, count, self._tag):
            self._counts.overflows += self._follows_loss(tag)
        self._counts.clipped_samples += len(clipped_positions(samples))
        kept = samples if self.divert is None or not self.divert(samples) else samples[:0]
        outputs[0][: len(kept)] = kept
        self.consume(0, count)
        return len(kept)

    def _follows_loss(self, tag: Any) -> bool:
        if not self._device.timestamps:
            return tag.offset > 0
        before = self._origin_seconds
        self._origin_seconds = sum(pmt.to_python(tag.value)) - tag.offset / self._rate
        return before is not None and abs(self._origin_seconds - before) * self._rate > 2
