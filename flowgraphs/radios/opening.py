"""Opens the radio that `radio` names."""

from dataclasses import fields

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.profile import Profile
from flowgraphs.radios.devices.narrow import NarrowSource
from flowgraphs.radios.devices.radios import DeviceSink, DeviceSource
from flowgraphs.radios.files import FileSink, FileSource
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.recorder import Recorder, check_replaceable
from flowgraphs.radios.recordings.describing import describe
from flowgraphs.radios.recordings.paths import sigmf_paths
from flowgraphs.radios.settings import DEVICE_KINDS, End, RadioSettings
from flowgraphs.radios.stream import StreamSink, StreamSource
from fpbs_core.errors import InputError

_FOR_DEVICES = ("gain", "antenna", "antenna_power", "bandwidth", "clock_source", "narrow")


def open_sink(settings: RadioSettings, profile: Profile, short_queue: bool = False) -> Radio:
    """Open a transmitter. Do it last, since it may replace a recording or start a device.

    With `short_queue` a device holds few samples, so that a request is soon answered.
    """
    return _open(settings, profile, "tx", short_queue)


def open_source(settings: RadioSettings, profile: Profile) -> Radio:
    """Open a receiver."""
    return _open(settings, profile, "rx")


def _open(settings: RadioSettings, profile: Profile, end: End, short_queue: bool = False) -> Radio:
    _check_record(settings, end)
    radio = _bare_radio(settings, profile, end, short_queue)
    radio.carrier_hz = settings.frequency or radio.carrier_hz
    try:
        recorder = None
        if settings.record:
            recorder = Recorder(
                settings.record,
                profile,
                origin="generated" if end == "tx" else "captured",
                aligned=end == "tx",
                frequency=radio.carrier_hz,
                replace=settings.replace_recording,
                losses=list(radio.losses),
                caveats=radio.caveats,
            )
        radio.assemble(recorder)
    except BaseException:
        radio.close()
        raise
    if settings.kind not in DEVICE_KINDS:
        # One settings file should serve a rehearsal without devices too, so this is no error.
        unused = [
            f"`{part.name}`"
            for part in fields(settings)
            if part.name in _FOR_DEVICES and getattr(settings, part.name) != part.default
        ]
        if unused:
            radio.notes.append(
                f"{settings.kind}: is not a device, and ignores {', '.join(unused)}."
            )
    return radio


def _bare_radio(settings: RadioSettings, profile: Profile, end: End, short_queue: bool) -> Radio:
    if settings.kind == "zmq":
        return (StreamSink if end == "tx" else StreamSource)(settings, profile)
    if settings.kind in DEVICE_KINDS:
        if end == "tx":
            return DeviceSink(settings, profile, short_queue)
        if settings.narrow:
            return NarrowSource(settings, profile)
        return DeviceSource(settings, CaptureFormat.wide(profile))
    if end == "rx":
        recording = describe(settings)
        with recording.dataset.closed_on_failure():
            return FileSource(settings, profile, recording)
    if settings.kind == "raw":
        raise InputError("raw: only replays: write samples with `radio` sigmf:STEM")
    return FileSink(settings, profile)


def _check_record(settings: RadioSettings, end: End) -> None:
    if not settings.record:
        return
    check_replaceable(settings.record, settings.replace_recording)
    if not settings.is_recording:
        return
    copy, own = sigmf_paths(settings.record)[1], sigmf_paths(settings.target)[1]
    if end == "rx" and (settings.kind == "raw" or copy.resolve() != own.resolve()):
        own = describe(settings).dataset.path
    if copy.resolve() == own.resolve() or (copy.exists() and own.exists() and copy.samefile(own)):
        raise InputError(f"`record` and `radio` both name {own}: record under another name")
