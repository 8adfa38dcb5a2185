"""Radios that are files: a SigMF recording to write, and any recording to replay."""

import math
from typing import Any

import numpy as np

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.reception import Listener, ReceivedSlot
from flowgraphs.profile import Profile
from flowgraphs.radios.conversion import resampler
from flowgraphs.radios.following import Preceding
from flowgraphs.radios.passband import Passband
from flowgraphs.radios.radio import BUFFER_SAMPLES, Radio
from flowgraphs.radios.recorder import Recorder
from flowgraphs.radios.recordings.centring import Centring
from flowgraphs.radios.recordings.clip_log import ClipLog
from flowgraphs.radios.recordings.level import check_level
from flowgraphs.radios.recordings.reader import SampleReader
from flowgraphs.radios.recordings.recording import Recording
from flowgraphs.radios.sample_loss import SampleLoss
from flowgraphs.radios.settings import RadioSettings, rate
from flowgraphs.runtime.blocks import WORK_DONE, Buffers, GuardedBlock
from fpbs_core.errors import InputError

# The reader is never further ahead of the receiver than this many of the flowgraph's buffers.
_LEAD_BUFFERS = 16
# Nobody waits on a recording, so its reader hands over seldom.
_READ_BUFFER_SAMPLES = 2 * BUFFER_SAMPLES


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
    """Streams a recording as fast as it is read, whatever its rate.

    It counts the clipped samples up to the end of the last slot that the receiver took, or all
    that it read if the receiver took none.
    """

    def __init__(self, settings: RadioSettings, profile: Profile, recording: Recording) -> None:
        narrow = recording.narrow_carrier_hz
        capture = (CaptureFormat.narrow if narrow else CaptureFormat.wide)(profile)
        super().__init__(settings.radio, capture, "rx")
        dataset, file_rate = recording.dataset, recording.rate
        if file_rate is None:
            raise InputError(f"{settings.radio} states no core:sample_rate: give `device_rate`")
        if recording.end_byte is not None:
            self.seconds = recording.samples_before(recording.end_byte) / file_rate
            if not self.seconds:
                raise InputError(f"{dataset} holds no samples: record it again")
        width_hz = Passband.of(capture).width_hz
        centring = Centring(recording, settings, file_rate, width_hz)
        resampling = resampler(file_rate, capture.sample_rate, width_hz)
        self._recording, self._level = recording, check_level(recording)
        # The samples that are put out for each one in the file.
        self._ratio = capture.sample_rate / file_rate
        self._clips = ClipLog(_LEAD_BUFFERS * BUFFER_SAMPLES * math.ceil(1 / self._ratio))
        self._took_slot = False
        self.cleanup.callback(dataset.close)
        reader = SampleReader(recording, self.cleanup.enter_context(dataset.opened()))
        clips = None if self._level.is_unscaled else self._clips
        self.chain = [_ReaderBlock(reader, centring, clips), *resampling]
        self.carrier_hz = centring.carrier_hz
        self.losses.extend(_losses(recording, self._ratio))
        self.actual = {
            "device_rate": file_rate,
            "sample_format": recording.sample_format.name,
            "tune_offset": centring.offsets_hz[0],
            "file": str(dataset.path),
        }
        self.notes += [*recording.notes, *self._level.notes, *centring.notes]
        if file_rate != capture.sample_rate:
            self.notes.append(
                f"Resampling the recording from {rate(file_rate)} to the station's "
                f"{rate(profile.sample_rate)}. If it ran at another rate, give `sample_rate`."
            )

    def wire(self) -> None:
        self.chain[0].set_min_output_buffer(0, _READ_BUFFER_SAMPLES)

    def demodulator(self, listener: Listener) -> DemodulatorBlock:
        demodulator = super().demodulator(Preceding(listener, self._count_up_to))
        if carrier_hz := self._recording.narrow_carrier_hz:
            if self.recorder:
                self.recorder.mark_narrow(carrier_hz, self.capture.sample_rate)
            for segment in self._recording.segments:
                start = round(segment.start_sample * self._ratio)
                centre_hz = segment.centre_hz or carrier_hz
                demodulator.tuning.retune(start, centre_hz - carrier_hz)
                if self.recorder:
                    self.recorder.mark_tuning(start, centre_hz)
        return demodulator

    def _count_up_to(self, slot: ReceivedSlot) -> None:
        end = round((slot.start_sample + slot.slot_samples) / self._ratio)
        self.counts.clipped_samples, self._took_slot = self._clips.count_before(end), True

    def _count_without_slots(self) -> None:
        if not self._took_slot:
            self.counts.clipped_samples = self._clips.count_all()

    def advice(self) -> list[str]:
        self._count_without_slots()
        is_doubtful = self._level.another_format_fits or not self._took_slot
        return [*super().advice(), *(self._level.advice if is_doubtful else ())]

    def caveats(self, first_sample: int = 0) -> list[str]:
        return list(self._recording.caveats)

    def report(self) -> dict[str, Any]:
        self._count_without_slots()
        return super().report()


def _losses(recording: Recording, ratio: float) -> list[SampleLoss]:
    """In samples after resampling. It is their sum that is rounded, so that no error builds up."""
    losses, total = [], 0
    for segment in recording.segments:
        position, lost = round(segment.start_sample * ratio), segment.lost_samples
        if lost is None:
            losses.append(SampleLoss(position, None, segment.loss_cause))
        elif lost or segment.loss_cause:
            before, total = total, total + lost
            samples = round(total * ratio) - round(before * ratio)
            losses.append(SampleLoss(position, samples, segment.loss_cause))
    return losses


class _ReaderBlock(GuardedBlock):
    """GNU Radio's file source cannot skip headers, enter an archive, or stop on a silent pipe."""

    def __init__(self, reader: SampleReader, centring: Centring, clips: ClipLog | None) -> None:
        super().__init__("recording", None, [np.complex64])
        self._reader, self._centring, self._clips = reader, centring, clips

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        reader, position = self._reader, self._reader.position
        samples = reader.read_into(outputs[0])
        if reader.ended or self.stopping:
            return WORK_DONE
        if self._clips:
            self._clips.add(samples, position)
        self._centring.apply(samples, position, reader.segment)
        return len(samples)
