"""Devices as radios."""

import time
from collections.abc import Callable
from dataclasses import asdict

from gnuradio import blocks, gr

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.profile import Profile
from flowgraphs.radios.conversion import from_device, to_device
from flowgraphs.radios.devices import tx_conditioner
from flowgraphs.radios.devices.device import Device, require_devices_allowed
from flowgraphs.radios.devices.overflow_monitor import INPUT_SAMPLES, OverflowMonitor
from flowgraphs.radios.devices.setup import set_up
from flowgraphs.radios.passband import Passband
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.settings import End, RadioSettings, rate
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.runtime.native_log import watch_native_log
from fpbs_core.errors import FpbsError, RadioError

# A longer gap between polls is our own process being held up, and no fault of the device.
_MAX_POLL_SECONDS = 0.2
_LOST_CURE = "it is unplugged or has stalled. Check its cable and its power, and plug it in again"


class _DeviceRadio(Radio):
    live = True

    def __init__(
        self,
        settings: RadioSettings,
        capture: CaptureFormat,
        end: End,
        hop_hz: float = 0.0,
        short_queue: bool = False,
    ) -> None:
        super().__init__(settings.radio, capture, end)
        self.passband = passband = Passband.of(capture)
        require_devices_allowed()
        try:
            with watch_native_log(lambda _: None):
                self.device = _open_device(settings, end, passband.sample_rate, short_queue)
                actual, self.tuning = set_up(self.device, settings, passband, end, hop_hz)
        except FpbsError:
            raise
        except (RuntimeError, ValueError, IndexError) as error:
            raise self._cannot_start(str(error).strip()) from error
        self.device_rate = actual.device_rate
        self.actual = asdict(actual)
        self.notes += [str(actual), *self.device.warnings]
        if actual.device_rate != passband.sample_rate:
            self.notes.append(
                f"Resampling between the device's {rate(actual.device_rate)} and the modem's "
                f"{rate(passband.sample_rate)}."
            )
        if not settings.gain:
            self.notes.append("The gain is at its lowest: raise it with `gain`.")
        self._stall_seconds = settings.stall_seconds
        self._still_seconds = 0.0
        self._last_poll = (time.monotonic(), 0)

    def _cannot_start(self, cause: str) -> RadioError:
        return RadioError(
            f"the driver of {self.name} failed: {cause.rstrip('.')}. Stop any other "
            "program that uses the device, and run fpbs doctor --probe"
        )

    def _progress(self) -> tuple[int, bool]:
        """The samples that the device has moved, and whether it is the device that we wait for."""
        raise NotImplementedError

    def run(self, graph: Flowgraph, until: Callable[[], bool]) -> None:
        """A device that fails before its first sample is a fault of the set-up, and raises."""
        cause = f"no sample moved in {self._stall_seconds:g} s"
        try:
            super().run(graph, until)
        except RadioError as error:
            whose, _, cause = str(error).partition(" failed: ")
            if whose != f"block {self.device.block.name()}":
                raise
            self.failure = f"the {self.device.title} failed ({cause}): {_LOST_CURE}"
        if self.failure and not self._progress()[0]:
            raise self._cannot_start(cause)

    def poll(self) -> bool:
        # Most drivers raise nothing when a device is unplugged: its samples just stop.
        now, (moved, awaited) = time.monotonic(), self._progress()
        then, moved_then = self._last_poll
        self._last_poll = now, moved
        if awaited and moved == moved_then:
            self._still_seconds += min(now - then, _MAX_POLL_SECONDS)
        else:
            self._still_seconds = 0.0
        if self._still_seconds >= self._stall_seconds:
            verb = "taken" if self.end == "tx" else "given"
            self.failure = (
                f"the {self.device.title} has {verb} no samples "
                f"for {self._stall_seconds:g} s: {_LOST_CURE}"
            )
        return super().poll()


def _open_device(
    settings: RadioSettings, end: End, sample_rate: float, short_queue: bool
) -> Device:
    try:
        if settings.kind == "uhd":
            from flowgraphs.radios.devices.usrp import UsrpDevice

            return UsrpDevice(settings, end, sample_rate)
        from flowgraphs.radios.devices.soapy import SoapyDevice

        return SoapyDevice(settings, end, short_queue)
    except ImportError as error:
        raise RadioError(f"this GNU Radio lacks a driver ({error}): run fpbs doctor") from None


class DeviceSink(_DeviceRadio):
    def __init__(self, settings: RadioSettings, profile: Profile, short_queue: bool) -> None:
        super().__init__(settings, CaptureFormat.wide(profile), "tx", short_queue=short_queue)
        conversion = to_device(self.passband, self.device_rate, self.tuning.shift_hz)
        conversion = conversion or [blocks.copy(gr.sizeof_gr_complex)]
        self._conditioner = tx_conditioner.TxConditioner(
            self.device, self.device_rate, self.counts, conversion[-1]
        )
        self._conditioner.set_tag_propagation_policy(gr.TPP_DONT)
        self.chain = [*conversion, self._conditioner, self.device.block]
        self.actual["underruns_are_inferred"] = not self.device.timestamps
        if not (self.device.timestamps or self.device.queue_samples):
            self.unseen.add("underruns")
        held = (self.device.queue_samples or 0) + tx_conditioner.BUFFER_SAMPLES
        self.held_seconds = held / self.device_rate

    def taken_seconds(self) -> float:
        return self._conditioner.taken_samples / self.device_rate

    def wire(self) -> None:
        self._conditioner.set_min_output_buffer(0, tx_conditioner.BUFFER_SAMPLES)
        if self.device.timestamps:
            self.block.msg_connect(
                self.device.block, "async_msgs", self._conditioner, tx_conditioner.EVENTS_PORT
            )

    def _progress(self) -> tuple[int, bool]:
        taken = self.device.block.nitems_read(0)
        return taken, self._conditioner.nitems_written(0) > taken


class DeviceSource(_DeviceRadio):
    def __init__(
        self, settings: RadioSettings, capture: CaptureFormat, hop_hz: float = 0.0
    ) -> None:
        super().__init__(settings, capture, "rx", hop_hz)
        self.overflow_monitor = OverflowMonitor(self.device, self.device_rate, self)
        conversion = from_device(self.passband, self.device_rate, self.tuning.shift_hz)
        self.chain = [self.device.block, self.overflow_monitor, *conversion]
        if not self.device.family.reports_overflows:
            self.unseen.add("overflows")

    def wire(self) -> None:
        self.device.block.set_min_output_buffer(0, INPUT_SAMPLES)

    def caveats(self, first_sample: int = 0) -> list[str]:
        unseen = (
            f"The driver of the {self.device.title} is not known to report overflows, "
            "so samples may have been lost unseen."
        )
        return [unseen] if self.count("overflows") is None else []

    def _progress(self) -> tuple[int, bool]:
        monitor = self.overflow_monitor
        is_awaited = monitor.backlog_samples() < monitor.batch_samples
        return self.device.block.nitems_written(0), is_awaited
