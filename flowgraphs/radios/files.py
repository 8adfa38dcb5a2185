"""Radios that are files: a SigMF recording to write, and any recording to replay."""

from typing import Any

from gnuradio import blocks, gr

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.reception import Listener
from flowgraphs.profile import Profile
from flowgraphs.radios.conversion import from_device
from flowgraphs.radios.passband import Passband
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.recorder import Recorder
from flowgraphs.radios.recording import SAMPLE_BYTES, Recording, describe
from flowgraphs.radios.settings import RadioSettings, hz, rate
from fpbs_core.errors import InputError


class FileSink(Radio):
    """Writes `sigmf:STEM` as fast as the samples come."""

    def __init__(self, settings: RadioSettings, profile: Profile) -> None:
        super().__init__(settings.radio, CaptureFormat.wide(profile), "tx")
        recorder = Recorder(
            settings.target,
            profile,
            aligned=True,
            frequency=settings.frequency,
            replace=settings.replace_recording,
        )
        self.cleanup.callback(recorder.close)
        self.chain = [recorder.block]
        self.actual = {"device_rate": profile.sample_rate, "file": str(recorder.data_path)}


class FileSource(Radio):
    """Streams `sigmf:STEM` or `raw:FILE` as fast as it is read, whatever its rate."""

    def __init__(self, settings: RadioSettings, profile: Profile) -> None:
        recording = describe(settings)
        self._tunings = recording.tunings
        capture = (CaptureFormat.narrow if recording.tunings else CaptureFormat.wide)(profile)
        super().__init__(settings.radio, capture, "rx")
        file_rate = settings.device_rate or recording.rate
        if file_rate is None:
            raise InputError(f"{settings.radio} states no core:sample_rate: give `device_rate`")
        offset = settings.tune_offset or 0.0
        if settings.tune_offset is None and settings.frequency and recording.frequency:
            offset = recording.frequency - settings.frequency
        if settings.ppm:
            if not (carrier := settings.frequency or recording.frequency):
                raise InputError("`ppm` needs the carrier to work on: give `frequency` too")
            offset += carrier * settings.ppm * 1e-6
        passband = Passband.of(capture)
        if abs(offset) >= (file_rate + passband.width_hz) / 2:
            raise InputError(
                f"{settings.radio} is centred {hz(offset)} from the carrier, and at "
                f"{rate(file_rate)} holds none of the signal: correct `frequency` or `tune_offset`"
            )
        self.chain = [*_reader(recording), *from_device(passband, file_rate, offset)]
        self.actual = {
            "device_rate": file_rate,
            "sample_format": recording.sample_format,
            "tune_offset": offset,
            "file": str(recording.data_path),
        }
        if file_rate != capture.sample_rate:
            self.notes.append(
                f"Resampling the recording from {rate(file_rate)} to the station's "
                f"{rate(profile.sample_rate)}. If it ran at another rate, give `sample_rate`."
            )

    def demodulator(self, listener: Listener) -> DemodulatorBlock:
        demodulator = super().demodulator(listener)
        for start_sample, tuned_hz in self._tunings:
            demodulator.tuning.retune(start_sample, tuned_hz)
        return demodulator


def _reader(recording: Recording) -> list[Any]:
    """Stock blocks that turn the file into complex samples with a full scale of 1."""
    path, name = recording.data_path, recording.sample_format
    if not path.is_file():
        raise InputError(f"there is no file {path}: check the name after `radio`")
    path.open("rb").close()
    part_bytes = SAMPLE_BYTES[name] // 2
    size = path.stat().st_size - recording.header_bytes - recording.trailing_bytes
    if (samples := size // SAMPLE_BYTES[name]) <= 0:
        raise InputError(f"{path} holds no samples: record it again")
    skipped, misfit = divmod(recording.header_bytes, part_bytes)
    if misfit:
        raise InputError(f"the header of {path} ends inside a sample: save the samples alone")
    chain = [blocks.file_source(part_bytes, str(path), False, skipped, 2 * samples)]
    if name.endswith("_be"):
        chain.append(blocks.endian_swap(part_bytes))
    if name.startswith("ci16"):
        chain.append(blocks.short_to_float(1, 2**15))
    elif name == "ci8":
        chain.append(blocks.char_to_float(1, 2**7))
    elif name == "cu8":
        chain.append(blocks.uchar_to_float())
        chain += [blocks.add_const_ff(-127.5), blocks.multiply_const_ff(2**-7)]
    # A pair of floats is a complex sample.
    return [*chain, blocks.stream_to_vector(gr.sizeof_float, 2)]
