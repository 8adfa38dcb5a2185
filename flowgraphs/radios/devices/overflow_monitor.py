"""The first block after a receiver."""

from collections.abc import Callable

import numpy as np
import pmt
from gnuradio import gr

from flowgraphs.arrays import Samples
from flowgraphs.radios.clipping import clipped_positions
from flowgraphs.radios.devices.device import Device
from flowgraphs.radios.devices.overflow_tags import RateTags, TimeTags
from flowgraphs.radios.devices.pause_watch import PauseWatch
from flowgraphs.radios.devices.stale_transfers import StaleTransfers
from flowgraphs.radios.radio import BUFFER_SAMPLES, Radio
from flowgraphs.radios.sample_loss import SampleLoss
from flowgraphs.runtime.blocks import Buffers, GuardedBlock

_BATCH_SECONDS = 0.002
_MAX_BATCH_SAMPLES = 2**15
# Of the buffer before this block: four of a HackRF's transfers.
INPUT_SAMPLES = 2 * BUFFER_SAMPLES


class OverflowMonitor(GuardedBlock):
    """Passes samples on, and gives `radio` its overflows, its losses and its clipped samples.

    An overflow shows in one of three ways: the driver tags it, a HackRF repeats an old transfer,
    or the process pauses for longer than the device's transfers last.
    """

    def __init__(self, device: Device, device_rate: float, radio: Radio) -> None:
        super().__init__("overflow_monitor", [np.complex64], [np.complex64])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # gr-uhd delivers a packet at a time, which is too little for a call into Python.
        self.batch_samples = min(round(_BATCH_SECONDS * device_rate), _MAX_BATCH_SAMPLES)
        # Sees the samples first, and returns True to keep them from the receiver.
        self.divert: Callable[[Samples], bool] | None = None
        self.tags = (
            TimeTags(device_rate)
            if device.timestamps
            else RateTags(device.block, lambda: self.backlog_samples() > INPUT_SAMPLES // 2)
        )
        self.dropped_samples = 0
        self._device = device
        self._counts, self._declare = radio.counts, radio.declare
        self._resampling = radio.capture.sample_rate / device_rate
        self._key = pmt.intern(self.tags.key)
        self._stale = StaleTransfers() if device.family.repeats_transfers else None
        self._blank_until = self._drop_until = 0
        self._pauses: PauseWatch | None = None
        self._transfer_samples = self._in_flight_samples = 0
        if device.buffering:
            self._transfer_samples = device.buffering.transfer_samples
            self._in_flight_samples = self._transfer_samples * device.buffering.transfers
            self._pauses = PauseWatch(self._in_flight_samples / device_rate)
            radio.cleanup.callback(self._pauses.close)
        if self._stale:
            # The ring goes wrong only while a transfer is partly read, so read each in one go.
            device.block.set_output_multiple(self._transfer_samples)

    def backlog_samples(self) -> int:
        return self._device.block.nitems_written(0) - self.nitems_read(0)

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        # What is left of a transfer must not wait for the next one.
        return [1 if self._stale else self.batch_samples]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        first, count = self.nitems_read(0), min(len(inputs[0]), len(outputs[0]))
        if not first:
            self._device.on_streaming()
        if self._pauses and self._pauses.has_paused():
            # The gap lies somewhere among the samples under way. Without them its place is known.
            self._lose(first, None, "this receiver was paused")
            under_way = len(inputs[0]) + self._in_flight_samples + self._transfer_samples
            self._drop_until = first + under_way
        if self._stale:
            count = min(count, self._transfer_samples - first % self._transfer_samples)
            self._check_transfer(self._stale, first, inputs[0])
        if first < self._drop_until:
            count = min(count, self._drop_until - first)
            self.dropped_samples += count
            self.consume(0, count)
            return 0
        samples = inputs[0][:count]
        self._counts.clipped_samples += len(clipped_positions(samples))
        is_diverted = self.divert is not None and self.divert(samples)
        for tag in self.get_tags_in_window(0, 0, count, self._key):
            if (missing := self.tags.missing_before(tag)) != 0 and not is_diverted:
                self._lose(tag.offset, missing)
        outputs[0][:count] = 0 if first < self._blank_until else samples
        self.consume(0, count)
        return 0 if is_diverted else count

    def _check_transfer(self, stale: StaleTransfers, first: int, samples: Samples) -> None:
        """Silence takes the place of a stale transfer, so that later samples keep their time."""
        size = self._transfer_samples
        if first % size == 0 and stale.is_stale(samples[:size]):
            self._blank_until = first + size
            self._lose(first, 0, "the driver gave old samples in place of new ones")

    def _lose(self, at: int, missing: int | None, cause: str = "") -> None:
        """Count an overflow before input sample `at`, unless it is part of the last one.

        Nor does one count before the receiver's first sample, at which its time starts.
        """
        position = self.nitems_written(0) + at - self.nitems_read(0)
        if at >= self._drop_until and position:
            samples = missing and round(missing * self._resampling)
            self._declare(SampleLoss(round(position * self._resampling), samples, cause))
