"""The last block before a transmitter."""

import time
from typing import Any

import numpy as np
import pmt

from flowgraphs.radios.devices.device import Device
from flowgraphs.radios.radio import Counts
from flowgraphs.runtime.blocks import WORK_DONE, Buffers, GuardedBlock

# SoapyHackRF scales by 127 without a clamp, so anything above 1 would wrap to -1.
FULL_SCALE = 0.999
BUFFER_SAMPLES = 2**17
EVENTS_PORT = "events"
_GAP_EVENTS = ("underflow", "seq_error")
_UNKNOWN_QUEUE_SECONDS = 0.5
_LEAD_IN_SECONDS = 0.05
# More than any crystal's error, so that a slow device never looks like a starved one.
_CLOCK_MARGIN = 1 + 300e-6


class TxConditioner(GuardedBlock):
    """Clips to full scale, counts underruns, and puts silence before and after the signal.

    The silence before gives the device a reserve. The silence after pushes the last slot out of
    the driver's queue, which is thrown away when the stream stops. `feeder` is the block upstream.
    """

    def __init__(self, device: Device, device_rate: float, counts: Counts, feeder: Any) -> None:
        super().__init__("tx_conditioner", [np.complex64], [np.complex64])
        self._device = device
        self._rate = device_rate
        self._counts = counts
        self._feeder = feeder
        self._queue_samples = (not device.timestamps and device.queue_samples) or round(
            _UNKNOWN_QUEUE_SECONDS * self._rate
        )
        self.taken_samples = 0
        self._zeros_due = round(_LEAD_IN_SECONDS * device_rate)
        self._dry_at: float | None = None
        self._started = self._streaming = self._ending = False
        self.message_port_register_in(pmt.intern(EVENTS_PORT))
        self.set_msg_handler(pmt.intern(EVENTS_PORT), self.on_event)

    def on_event(self, message: Any) -> None:
        """Count the gaps that gr-uhd reports: underruns, and packets lost on the way."""
        codes = pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        if self._started and any(gap in pmt.write_string(codes) for gap in _GAP_EVENTS):
            self._counts.underruns += 1

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [0 if self._feeder.detail().done() else 1]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples, room = inputs[0], outputs[0]
        if not (self._ending or len(samples)) and self.input_ends_after(self._feeder, 0):
            self._ending = True
            self._zeros_due = self._queue_samples + BUFFER_SAMPLES
        if self._zeros_due:
            count = min(self._zeros_due, len(room))
            room[:count] = 0
            self._zeros_due -= count
        elif self._ending:
            return WORK_DONE
        else:
            count = min(len(samples), len(room))
            self._clip(samples[:count].view(np.float32), room[:count].view(np.float32))
            self.consume(0, count)
            self.taken_samples += count
            self._started = True
        if not self._streaming and self._device.block.nitems_read(0):
            self._streaming = True
            self._device.on_streaming()
        if not (self._device.timestamps or self._ending):
            self._infer_underrun(count)
        return count

    def _clip(self, parts: Any, into: Any) -> None:
        into[:] = parts
        if len(parts) and max(parts.max(), -parts.min()) > FULL_SCALE:
            over = np.abs(parts) > FULL_SCALE
            self._counts.clipped_samples += int(np.count_nonzero(over[::2] | over[1::2]))
            np.clip(parts, -FULL_SCALE, FULL_SCALE, out=into)

    def _infer_underrun(self, count: int) -> None:
        """gr-soapy never asks its driver, so keep track of when the queue would run dry."""
        now = time.monotonic()
        if self._dry_at is None or now > self._dry_at:
            self._counts.underruns += self._dry_at is not None and self._started
            self._dry_at = now
        full = now + (self._queue_samples + BUFFER_SAMPLES) / self._rate
        self._dry_at = min(self._dry_at + count / self._rate * _CLOCK_MARGIN, full)
