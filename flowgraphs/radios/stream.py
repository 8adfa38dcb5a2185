"""`zmq:`, the virtual radio: a PUB socket whose every message is one frame of raw cf32_le."""

import threading
import time
from collections import deque
from typing import Any

import numpy as np
import zmq

from flowgraphs.arrays import Samples
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.profile import Profile
from flowgraphs.radios.conversion import from_device
from flowgraphs.radios.passband import Passband
from flowgraphs.radios.radio import Counts, Radio
from flowgraphs.radios.sample_loss import SampleLoss
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.blocks import WORK_DONE, Buffers, GuardedBlock
from flowgraphs.sockets.link import Access, Link

# The virtual radio's own buffer: samples that come later than this are an underrun.
SLACK_SECONDS = 0.25
MAX_MESSAGE_BYTES = 2**23
_MESSAGE_SECONDS = 0.005
_MESSAGE_SAMPLES = 2**16
_SEND_QUEUE_MESSAGES = 200
_RECEIVE_QUEUE_SECONDS = 2.0
_RECEIVE_QUEUE_SAMPLES = 2**23
_RECEIVE_QUEUE_MESSAGES = 2**16
_WAIT_SECONDS = 0.05
_SILENCE_SECONDS = 0.3
_LINGER_MS = 300


def _message_samples(sample_rate: float) -> int:
    return min(round(sample_rate * _MESSAGE_SECONDS), _MESSAGE_SAMPLES)


class StreamSink(Radio):
    """Binds, and sends at the profile's rate whether anyone listens or not."""

    live = True

    def __init__(self, settings: RadioSettings, profile: Profile) -> None:
        super().__init__(settings.radio, CaptureFormat.wide(profile), "tx")
        access = Access(settings.allow_remote, settings.keys)
        options = {zmq.SNDHWM: _SEND_QUEUE_MESSAGES, zmq.MAXMSGSIZE: 1024}
        link = Link(zmq.PUB, settings.target, access, bind=True, options=options)
        self.cleanup.callback(link.close, _LINGER_MS)
        self.chain = [_Publisher(link, profile.sample_rate, self.counts)]
        self.actual = {"device_rate": profile.sample_rate, "endpoint": link.endpoint}

    def taken_seconds(self) -> float:
        return self.chain[0].sent_samples / self.capture.sample_rate


class _Publisher(GuardedBlock):
    def __init__(self, link: Link, sample_rate: float, counts: Counts) -> None:
        super().__init__("zmq_radio_sink", [np.complex64], None)
        self._socket = link.socket
        self._sample_rate = sample_rate
        self._counts = counts
        self._due: float | None = None
        self.sent_samples = 0

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [1]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        samples = inputs[0][: _message_samples(self._sample_rate)]
        now = time.monotonic()
        if self._due is None or now > self._due + SLACK_SECONDS:
            # Start the clock afresh, since a burst to catch up would overflow the receivers.
            self._counts.underruns += self._due is not None
            self._due = now
        elif now < self._due:
            time.sleep(self._due - now)
        if self.stopping:
            return WORK_DONE
        self._socket.send(samples)
        self._due += len(samples) / self._sample_rate
        self.sent_samples += len(samples)
        self.consume(0, len(samples))
        return 0


class StreamSource(Radio):
    """Connects, and waits through any silence, so that the station may start late or restart."""

    live = True

    def __init__(self, settings: RadioSettings, profile: Profile) -> None:
        super().__init__(settings.radio, CaptureFormat.wide(profile), "rx")
        stream_rate = settings.device_rate or profile.sample_rate
        conversion = from_device(
            Passband.of(self.capture), stream_rate, settings.tune_offset or 0.0
        )
        options = {zmq.RCVHWM: 16, zmq.MAXMSGSIZE: MAX_MESSAGE_BYTES}
        link = Link(
            zmq.SUB, settings.target, Access(keys=settings.keys), bind=False, options=options
        )
        self._subscriber = subscriber = _Subscriber(link, stream_rate, self)
        self.cleanup.callback(link.close)
        self.cleanup.callback(subscriber.stop_reading)
        self.chain = [subscriber, *conversion]
        self.actual = {"device_rate": stream_rate, "endpoint": link.endpoint}

    def caveats(self, first_sample: int = 0) -> list[str]:
        seconds = self._subscriber.silent_seconds(first_sample)
        sentence = f"The times leave out {seconds:.1f} s in which the station sent no samples."
        return [sentence] if seconds else []

    def advice(self) -> list[str]:
        silence = (
            f"No samples came from {self.name}: start the station with the same `radio`, "
            "and give both ends `keys` or neither."
        )
        return [*super().advice(), *([] if self._subscriber.has_heard else [silence])]

    def report(self) -> dict[str, Any]:
        return super().report() | {"silent_seconds": self._subscriber.silent_seconds()}


class _Subscriber(GuardedBlock):
    """A thread empties the socket into a bounded queue, since ZMQ would drop without a word."""

    def __init__(self, link: Link, sample_rate: float, radio: Radio) -> None:
        super().__init__("zmq_radio_source", None, [np.complex64])
        self._socket = link.socket
        self._counts, self._declare = radio.counts, radio.declare
        self._scale = radio.capture.sample_rate / sample_rate
        self._room = min(_RECEIVE_QUEUE_SECONDS * sample_rate, _RECEIVE_QUEUE_SAMPLES)
        self._sender_holds_seconds = (
            _SEND_QUEUE_MESSAGES * _message_samples(sample_rate) / sample_rate
        )
        self._queue: deque[Samples] = deque()
        self._queued = self._handed_on = 0
        self._arrival = threading.Condition()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._closed = self.has_heard = False
        self._silences: list[tuple[float, float]] = []  # the next sample, and the seconds

    def silent_seconds(self, first_sample: int = 0) -> float:
        """The pauses between samples that the station cannot have made up for."""
        return sum((seconds for at, seconds in self._silences if at >= first_sample), 0.0)

    def stop_reading(self) -> None:
        self._closed = True
        if self._reader.ident is not None:
            self._reader.join()

    def _read(self) -> None:
        # Only now, or ZMQ would have queued old samples ever since the radio was opened.
        self._socket.subscribe(b"")
        last_look, pause_seconds = time.monotonic(), 0.0
        while not self._closed:
            ready = self._socket.poll(_WAIT_SECONDS * 1000)
            now = time.monotonic()
            seconds, last_look = now - last_look, now
            if self.has_heard and seconds > self._sender_holds_seconds:
                # This whole process was held up, and so the sender's queue has overflowed.
                with self._arrival:
                    cause = f"this receiver was paused for {seconds:.1f} s"
                    self._overflow(self._handed_on + self._queued, None, cause)
            if not ready:
                pause_seconds += min(seconds, 2 * _WAIT_SECONDS)
                continue
            if self.has_heard and pause_seconds > SLACK_SECONDS:
                with self._arrival:
                    position = (self._handed_on + self._queued) * self._scale
                self._silences.append((position, pause_seconds))
            pause_seconds = 0.0
            frame = self._socket.recv(copy=False)
            if frame.more or not len(frame) or len(frame) % np.complex64().nbytes:
                self._counts.bad_messages += 1
            else:
                self._enqueue(np.frombuffer(frame, np.complex64))

    def _overflow(self, position: int, samples: int | None, cause: str) -> None:
        lost = samples and round(samples * self._scale)
        self._declare(SampleLoss(round(position * self._scale), lost, cause))

    def _enqueue(self, samples: Samples) -> None:
        with self._arrival:
            if self._queued > self._room or len(self._queue) >= _RECEIVE_QUEUE_MESSAGES:
                # One long gap costs the receiver fewer slots than many short ones.
                self._overflow(self._handed_on, self._queued, "this receiver could not keep up")
                self._queue.clear()
                self._queued = 0
            self.has_heard = True
            self._queue.append(samples)
            self._queued += len(samples)
            self._arrival.notify()

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        if self._reader.ident is None:
            self._reader.start()
        room, made = outputs[0], 0
        with self._arrival:
            # After a long silence, return: only GNU Radio can tell that the reader has finished.
            self._arrival.wait_for(lambda: self._queue, _SILENCE_SECONDS)
            if self.stopping or self._closed:
                return WORK_DONE
            while self._queue and made < len(room):
                samples = self._queue.popleft()
                count = min(len(samples), len(room) - made)
                room[made : made + count] = samples[:count]
                if count < len(samples):
                    self._queue.appendleft(samples[count:])
                made += count
            self._queued -= made
            self._handed_on += made
        return made
