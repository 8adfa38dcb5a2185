"""What the uplink's detector hears at the first try, against the load offered to it."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from itertools import count, cycle, islice
from typing import Any

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.channel.chain import Chain
from flowgraphs.channel.noise import Interferer, gaussian
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.channel.stage import silence
from flowgraphs.modem.ofdm_modulator import OfdmModulator
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.uplink.air import Mixer, station_side, unsynchronised
from flowgraphs.uplink.burst import modulate
from flowgraphs.uplink.detector import BurstCounts, Detector, warm_up
from fpbs_core.batch import Requests
from fpbs_core.packets.air_request import encode_body, encode_bursts
from fpbs_core.packets.burst_sizes import burst_samples
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.wants import whole_items
from fpbs_testbed.measurements.rates import Rate

_STEP_SAMPLES = 2**14
_TURN_SLOTS = 32


@dataclass(frozen=True)
class Terminals:
    """Each has an SNR and a carrier error of its own, drawn evenly from these ranges."""

    snr_db: tuple[float, float] = (10, 20)
    carrier_error_hz: float = 20e3


@dataclass(frozen=True)
class Hearing:
    """One detector's result. `cpu_share` is its CPU time over the duration of the samples."""

    requests: Rate
    wrong: int
    bursts: BurstCounts
    cpu_share: float

    def as_json(self) -> dict[str, Any]:
        low, high = self.requests.interval
        heard = {"heard": 1 - self.requests.value, "heard_95": (1 - high, 1 - low)}
        return heard | {"wrong": self.wrong, **asdict(self.bursts), "cpu_share": self.cpu_share}


@dataclass(frozen=True)
class LoadPoint:
    """`offered_load` is the bursts' total length over the time: the G of ALOHA's formulas."""

    rate: float
    offered_load: float
    cancelling: Hearing
    plain: Hearing

    def as_json(self) -> dict[str, Any]:
        return {
            "rate": self.rate,
            "offered_load": self.offered_load,
            "with_cancellation": self.cancelling.as_json(),
            "without_cancellation": self.plain.as_json(),
            "unslotted_aloha": math.exp(-2 * self.offered_load),
            "slotted_aloha": math.exp(-self.offered_load),
        }


def measure_load(
    requests: Requests,
    rate: float,
    total: int,
    terminals: Terminals,
    sample_rate: float = Profile.sample_rate,
    seed: int = 0,
) -> LoadPoint:
    """Send `total` requests, once each, at Poisson times. Both detectors get the same samples."""
    warm_up()
    rng = np.random.default_rng([seed, round(rate)])
    sent = [
        encode_bursts(number, 0, encode_body(whole_items(names)))
        for number, names in enumerate(islice(cycle(requests), total))
    ]
    starts = np.cumsum(rng.exponential(sample_rate / rate, total)).astype(int).tolist()
    front_end = station_side(ChannelSettings(snr_db=terminals.snr_db[1]))
    noise = Chain(front_end, sample_rate, SIGNAL_POWER, seed)
    detectors = Detector(cancel=True), Detector(cancel=False)
    heard: tuple[set[bytes], ...] = set(), set()
    seconds = [0.0, 0.0]
    for clean in _sum_of(sent, starts, terminals, sample_rate, rng):
        samples = noise.process(clean)
        for n, detector in enumerate(detectors):
            began = time.thread_time()
            heard[n].update(burst.payload for burst in detector.push(samples))
            seconds[n] += time.thread_time() - began
    true = {payload for payloads in sent for payload in payloads}
    hearings = []
    for detector, payloads, cpu in zip(detectors, heard, seconds, strict=True):
        payloads.update(burst.payload for burst in detector.finish())
        result = Rate(total, sum(not payloads.issuperset(request) for request in sent))
        share = cpu * sample_rate / detector.samples
        hearings.append(Hearing(result, len(payloads - true), detector.counts, share))
    mean_samples = sum(burst_samples(len(payload)) for payload in true) / total
    return LoadPoint(rate, rate * mean_samples / sample_rate, *hearings)


def _sum_of(
    sent: Sequence[list[bytes]],
    starts: Sequence[int],
    terminals: Terminals,
    sample_rate: float,
    rng: np.random.Generator,
) -> Iterator[Samples]:
    mixer, (low, high) = Mixer(), terminals.snr_db
    for payloads, start in zip(sent, starts, strict=True):
        while mixer.position + _STEP_SAMPLES <= start:
            yield mixer.read(_STEP_SAMPLES)
        frequency = rng.uniform(-1, 1) * terminals.carrier_error_hz / sample_rate
        bursts = np.concatenate([modulate(payload) for payload in payloads])
        mixer.add(start, unsynchronised(bursts, rng.uniform(low, high) - high, frequency, rng))
    while mixer.waiting_samples:
        yield mixer.read(_STEP_SAMPLES)


def listen_to_no_one(
    profile: Profile, seconds: float, seed: int, on_progress: Callable[[float], None]
) -> dict[str, Any]:
    """The detector's counts on a band with no terminal in it. `decoded` counts false bursts."""
    warm_up()
    detector, began = Detector(), time.thread_time()
    band = _empty_band(profile, np.random.default_rng(seed))
    with suppress(KeyboardInterrupt):
        while detector.samples < seconds * profile.sample_rate:
            detector.push(next(band))
            on_progress(detector.samples / profile.sample_rate)
        detector.finish()
    heard = {"seconds": detector.samples / profile.sample_rate, **asdict(detector.counts)}
    return heard | {"cpu_seconds": time.thread_time() - began}


def _empty_band(profile: Profile, rng: np.random.Generator) -> Iterator[Samples]:
    """Fresh noise, in turn alone, under two tones, under the downlink and under both.

    Each turn draws its own levels, from 0 to 40 dB above the noise.
    """
    modulator, rate, size = OfdmModulator(profile), profile.sample_rate, profile.slot_samples
    downlink = np.empty(size, np.complex64)
    for turn in count():
        noise, *levels = np.sort(10 ** -rng.uniform(0, 4, 3)) * SIGNAL_POWER
        tones = silence(size)
        for power, deviation_hz in zip(levels, (0, rate / 50), strict=True) if turn & 1 else ():
            # Whole cycles in a slot, so that one slot of the steady tone can be repeated.
            offset_hz = int(rng.integers(-size // 2, size // 2)) * rate / size
            tones = Interferer(power, offset_hz, deviation_hz, rate, rng).process(tones)
        for slot in range(_TURN_SLOTS * turn + 1, _TURN_SLOTS * (turn + 1) + 1):
            samples = gaussian(rng, size)
            samples *= np.float32(noise**0.5)
            samples += tones
            if turn & 2:
                packets = (rng.bytes(profile.packet_bytes) for _ in range(profile.channels + 1))
                modulator.write(SlotFrame(slot, 0, tuple(packets)), downlink)
                samples += downlink
            yield samples
