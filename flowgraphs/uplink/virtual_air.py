"""`zmq:` as the uplink's radio: terminals push bursts, and the station's end adds them up."""

import math
import struct
import time
from contextlib import suppress

import numpy as np
import zmq

from flowgraphs.arrays import Samples
from flowgraphs.channel.noise import Noise
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.sample_loss import SampleLoss
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.blocks import WORK_DONE, Buffers, GuardedBlock
from flowgraphs.sockets.link import Access, Link
from flowgraphs.uplink.air import Mixer, unsynchronised

_HEAD = struct.Struct("<4sB3xd")  # magic, version, the Unix time at which the samples start
_MAGIC, _VERSION = b"FPBU", 1
_MAX_MESSAGE_BYTES = 2**18
_MAX_WAITING_SAMPLES = 2**23
_SNR_DB = 10, 20
_CARRIER_ERROR = 0.01  # of the sample rate
_STEP_SECONDS = 0.01
# The air runs this far behind the clock, so that a burst is in hand when its time comes.
_DELAY_SECONDS = 0.02
_MAX_LAG_SECONDS = 1.0
_MESSAGES_AT_A_TIME = 256
_LINGER_MS = 1000


class AirSender:
    """A terminal's end. What no station is there to hear is lost, as on the air."""

    def __init__(self, settings: RadioSettings) -> None:
        access, options = Access(keys=settings.keys), {zmq.IMMEDIATE: 1, zmq.MAXMSGSIZE: 1024}
        self._link = Link(zmq.PUSH, settings.target, access, bind=False, options=options)

    def is_connected(self, patience_seconds: float) -> bool:
        return bool(self._link.socket.poll(1000 * patience_seconds, zmq.POLLOUT))

    def send(self, samples: Samples, start_time: float) -> None:
        with suppress(zmq.Again):
            message = _HEAD.pack(_MAGIC, _VERSION, start_time) + samples.tobytes()
            self._link.socket.send(message, zmq.NOBLOCK)

    def close(self) -> None:
        self._link.close(_LINGER_MS)


class VirtualAir(Radio):
    """The station's end: binds, and puts out noise and the bursts, at the pace of the clock.

    Each message gets a level, a carrier error, a phase and a fraction of a sample of its own.
    """

    live = True

    def __init__(self, settings: RadioSettings, profile: Profile) -> None:
        super().__init__(settings.radio, CaptureFormat.wide(profile), "rx")
        access = Access(settings.allow_remote, settings.keys)
        options = {zmq.MAXMSGSIZE: _MAX_MESSAGE_BYTES, zmq.RCVHWM: _MESSAGES_AT_A_TIME}
        link = Link(zmq.PULL, settings.target, access, bind=True, options=options)
        self.cleanup.callback(link.close)
        self.chain = [_AirBlock(link, profile.sample_rate, self)]
        self.actual = {"device_rate": profile.sample_rate, "endpoint": link.endpoint}
        self.assemble(None)


class _AirBlock(GuardedBlock):
    def __init__(self, link: Link, sample_rate: float, radio: Radio) -> None:
        super().__init__("virtual_air", None, [np.complex64])
        self._socket, self._rate, self._radio = link.socket, sample_rate, radio
        self._rng, self._mixer = np.random.default_rng(), Mixer()
        self._noise = Noise(SIGNAL_POWER * 10 ** (-_SNR_DB[1] / 10), self._rng)
        self._began: float | None = None

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        mixer = self._mixer
        self._began = self._began or time.monotonic()
        behind = time.monotonic() - self._began - mixer.position / self._rate
        if behind > _MAX_LAG_SECONDS:
            lost = round(behind * self._rate)
            self._radio.declare(SampleLoss(mixer.position, lost, "the station could not keep up"))
            self._began, behind = self._began + behind, 0
        if behind < _STEP_SECONDS:
            time.sleep(_STEP_SECONDS - behind)
        if self.stopping:
            return WORK_DONE
        # The Unix time of the sample that is read next.
        now = time.time() - (time.monotonic() - self._began - mixer.position / self._rate)
        with suppress(zmq.Again):
            for _ in range(_MESSAGES_AT_A_TIME):
                if mixer.waiting_samples < _MAX_WAITING_SAMPLES:
                    self._add(self._socket.recv(zmq.NOBLOCK), now - _DELAY_SECONDS)
        seconds = min(max(behind, _STEP_SECONDS), _DELAY_SECONDS)
        count = min(len(outputs[0]), math.ceil(seconds * self._rate))
        outputs[0][:count] = self._noise.process(mixer.read(count))
        return count

    def _add(self, message: bytes, now: float) -> None:
        is_whole = len(message) > _HEAD.size and not len(message) % np.complex64().nbytes
        magic, version, start = _HEAD.unpack_from(message) if is_whole else (b"", 0, 0.0)
        if (magic, version) != (_MAGIC, _VERSION) or not math.isfinite(start):
            self._radio.counts.bad_messages += 1
            return
        # Bursts that come late, or from another clock, must not all start together.
        wait, rng = abs(start - now), self._rng
        if wait > 2 * _MAX_LAG_SECONDS:
            wait %= _DELAY_SECONDS
        gain_db, frequency = rng.uniform(*_SNR_DB) - _SNR_DB[1], rng.uniform(-1, 1) * _CARRIER_ERROR
        samples = np.frombuffer(message, np.complex64, offset=_HEAD.size)
        position = self._mixer.position + round(wait * self._rate)
        with np.errstate(all="ignore"):
            self._mixer.add(position, unsynchronised(samples, gain_db, frequency, rng))
