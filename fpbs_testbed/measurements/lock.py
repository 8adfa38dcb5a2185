"""How long the receiver takes to find the signal, and to find it again."""

from dataclasses import dataclass, field, replace

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.channel.chain import Chain
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.demodulator import Demodulator
from flowgraphs.modem.reception import ReceivedSlot
from flowgraphs.profile import SIGNAL_POWER, Profile
from fpbs_testbed.measurements.traffic import modulate, probe_frames, probe_packet

EVENTS = ("start", "lost_samples", "restart")
# A trial gives up this long after the event.
PATIENCE_SLOTS = 8

_SLOTS_BEFORE = 4
_SLOTS_SENT = _SLOTS_BEFORE + PATIENCE_SLOTS + 5


@dataclass
class _Ends:
    """The sample at which each right packet ended."""

    profile: Profile
    seed: int
    search_channel: int
    done: bool = False
    ends: list[int] = field(default_factory=list)

    def on_slot(self, slot: ReceivedSlot) -> None:
        heard = slot.receive(self.search_channel)
        number = heard.header.slot if heard.header else 0
        if heard.packet == probe_packet(self.profile, self.seed, number, self.search_channel):
            self.ends.append(slot.start_sample + slot.slot_samples)


def lock_times(
    profile: Profile, channel: ChannelSettings, trials: int, seed: int = 0
) -> dict[str, list[float | None]]:
    """For each kind of event and trial, slots from the event to the end of a right packet.

    Only a packet that began after the event counts, so no receiver can do better than one to two
    slots. None means that there was none within `PATIENCE_SLOTS`. Trials take the channels in turn.
    """
    rng = np.random.default_rng(seed)
    signal = modulate(profile, probe_frames(profile, seed, _SLOTS_SENT))
    length = profile.slot_samples
    times: dict[str, list[float | None]] = {event: [] for event in EVENTS}
    for event in EVENTS:
        for trial in range(trials):
            samples, at = _disturbed(event, signal, profile, channel, rng)
            listener = _Ends(profile, seed, trial % (profile.channels + 1))
            Demodulator(CaptureFormat.wide(profile), listener).push(
                samples[: at + PATIENCE_SLOTS * length]
            )
            after = [end for end in listener.ends if end - length > at - profile.symbol_samples]
            times[event].append((after[0] - at) / length if after else None)
    return times


def lock_summary(
    profile: Profile, channel: ChannelSettings, trials: int, seed: int = 0
) -> dict[str, dict[str, float | None]]:
    summary = {}
    for event, times in lock_times(profile, channel, trials, seed).items():
        found = [slots for slots in times if slots is not None]
        summary[event] = {
            "trials": trials,
            "failed": trials - len(found),
            "mean": sum(found) / len(found) if found else None,
            "max": max(found, default=None),
        }
    return summary


def _disturbed(
    event: str,
    signal: Samples,
    profile: Profile,
    channel: ChannelSettings,
    rng: np.random.Generator,
) -> tuple[Samples, int]:
    """What the receiver gets, and the position in it of the event."""

    def through(samples: Samples, settings: ChannelSettings) -> Samples:
        chain = Chain(settings, profile.sample_rate, SIGNAL_POWER, int(rng.integers(2**62)))
        return chain.process(samples)

    length = profile.slot_samples
    received = through(signal, channel)
    if event == "start":
        return received[int(rng.integers(length, 2 * length)) :], 0
    at = _SLOTS_BEFORE * length + int(rng.integers(length))
    if event == "lost_samples":
        lost = int((3 * length) ** rng.random())
        return np.concatenate((received[:at], received[at + lost :])), at
    # The station is off for a while, and comes back at slot 1 with its oscillator elsewhere.
    pause = int(rng.integers(2 * length))
    moved_hz = channel.carrier_offset_hz + rng.uniform(-2, 2) * profile.subcarrier_hz
    again = through(np.pad(signal, (pause, 0)), replace(channel, carrier_offset_hz=moved_hz))
    return np.concatenate((received[:at], again)), at + pause
