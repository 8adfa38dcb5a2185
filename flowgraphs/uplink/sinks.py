"""Where a terminal's bursts go: a device, a recording, or the `zmq:` air."""

import time
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from gnuradio import blocks

from flowgraphs.arrays import Samples
from flowgraphs.profile import Profile
from flowgraphs.radios.conversion import to_device
from flowgraphs.radios.devices.radios import DeviceSink
from flowgraphs.radios.devices.tx_conditioner import BUFFER_SAMPLES, TxConditioner
from flowgraphs.radios.recorder import Recorder
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.runtime.status import log
from flowgraphs.runtime.worker import Cancelled
from flowgraphs.uplink.settings import in_uplink_terms
from flowgraphs.uplink.virtual_air import AirSender
from fpbs_core.errors import InputError, RadioError

# Silence around a request's bursts, which also pushes them out of any resampler.
_GAP = np.zeros(256, np.complex64)
_CONNECT_SECONDS = 1.0


class Transmission(NamedTuple):
    """The bursts of one request, and the Unix time for which they are meant."""

    bursts: list[Samples]
    start_time: float


class BurstSink(Protocol):
    def send(self, transmissions: Sequence[Transmission], cancelled: Cancelled) -> None: ...

    def close(self) -> None: ...


def open_burst_sink(settings: RadioSettings, profile: Profile) -> BurstSink:
    if settings.kind == "raw":
        raise InputError("raw: only replays: write bursts with `radio` sigmf:STEM")
    if settings.kind == "zmq":
        return _ToAir(settings)
    return (
        _ToRecording(settings, profile) if settings.is_recording else _ToDevice(settings, profile)
    )


class _ToAir:
    def __init__(self, settings: RadioSettings) -> None:
        self._sender, self._name = AirSender(settings), settings.radio
        self._has_waited = False

    def send(self, transmissions: Sequence[Transmission], cancelled: Cancelled) -> None:
        if not (self._has_waited or self._sender.is_connected(_CONNECT_SECONDS)):
            log.warning(f"No station listens at {self._name}: check `uplink_radio` and `keys`.")
        self._has_waited = True
        for bursts, start_time in transmissions:
            self._sender.send(np.concatenate(bursts), start_time)

    def close(self) -> None:
        self._sender.close()


class _ToRecording:
    """The bursts one after another, whatever their times, with an annotation each."""

    def __init__(self, settings: RadioSettings, profile: Profile) -> None:
        self._recorder = Recorder(
            settings.target,
            profile,
            frequency=settings.frequency,
            replace=settings.replace_recording,
        )
        self._bursts = self._position = 0

    def send(self, transmissions: Sequence[Transmission], cancelled: Cancelled) -> None:
        for burst in (burst for each in transmissions for burst in each.bursts):
            self._bursts += 1
            self._recorder.mark(f"burst {self._bursts}", self._position, len(burst))
            self._recorder.block.write(np.concatenate((burst, _GAP)))
            self._position += len(burst) + len(_GAP)

    def close(self) -> None:
        self._recorder.close()


class _ToDevice:
    """The device streams only during `send`, since even zeros let its carrier leak out.

    A HackRF sends only whole transfers, and drops its queue when it stops. The conditioner's
    silence fills the last transfer, and pushes it through that queue.
    """

    def __init__(self, settings: RadioSettings, profile: Profile) -> None:
        self._radio, self._stall_seconds = (
            DeviceSink(settings, profile, short_queue=True),
            settings.stall_seconds,
        )
        for note in self._radio.notes:
            log.info(f"Uplink: {in_uplink_terms(note)}")

    def send(self, transmissions: Sequence[Transmission], cancelled: Cancelled) -> None:
        radio, graph = self._radio, Flowgraph("uplink")
        samples = np.concatenate([part for each in transmissions for part in (*each.bursts, _GAP)])
        source = blocks.vector_source_c(samples)
        chain = [source, *to_device(radio.passband, radio.device_rate, radio.tuning.shift_hz)]
        conditioner = TxConditioner(radio.device, radio.device_rate, radio.counts, chain[-1])
        conditioner.set_min_output_buffer(0, BUFFER_SAMPLES)
        graph.connect(*chain, conditioner, radio.device.block)
        progress, deadline = -1, 0.0

        def must_stop() -> bool:
            nonlocal progress, deadline
            if (written := conditioner.nitems_written(0)) != progress:
                progress, deadline = written, time.monotonic() + self._stall_seconds
            if time.monotonic() > deadline:
                raise RadioError(
                    f"the uplink's {radio.device.title} has taken no samples for "
                    f"{self._stall_seconds:g} s: check its cable and its power"
                )
            return cancelled()

        graph.run_to_end(must_stop)
        graph.disconnect_all()

    def close(self) -> None:
        self._radio.close()
