import numpy as np
import pytest

from flowgraphs.channel.chain import Chain
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.demodulator import Demodulator
from flowgraphs.modem.ofdm_modulator import OfdmModulator
from flowgraphs.profile import SIGNAL_POWER, Profile
from fpbs_core.packets.frame import SlotFrame


class Log:
    """A listener that notes (tick, start, reception), on the channel that `rule(tick)` gives."""

    done = False

    def __init__(self, channel, rule):
        self.search_channel, self.rule, self.slots = channel, rule, []

    def on_slot(self, slot):
        channel = self.rule(slot.tick) if self.rule else self.search_channel
        if channel is not None:
            self.slots.append((slot.tick, slot.start_sample, slot.receive(channel)))

    @property
    def receptions(self):
        return [reception for *_, reception in self.slots]


class Air:
    """Sends packets that depend on slot and channel, and checks all that are received."""

    profile = Profile()
    length = profile.slot_samples

    @staticmethod
    def packet(size, slot, channel):
        return np.random.default_rng([slot, channel]).bytes(size)

    def send(self, slots, profile=profile, first=1):
        modulator = OfdmModulator(profile)
        samples = np.empty((slots, profile.slot_samples), np.complex64)
        for slot, row in enumerate(samples, first):
            channels = range(profile.channels + 1)
            packets = tuple(self.packet(profile.packet_bytes, slot, c) for c in channels)
            modulator.write(SlotFrame(slot, slot // 5, packets), row)
        return samples.reshape(-1)

    def impair(self, samples, settings=None, profile=profile, seed=0, **changes):
        chain = Chain(
            settings or ChannelSettings(**changes), profile.sample_rate, SIGNAL_POWER, seed
        )
        return np.concatenate([chain.process(samples), chain.flush()])

    def hear(
        self,
        samples,
        channel=1,
        profile=profile,
        rule=None,
        cuts=(),
        capture=None,
        tuned=(),
        carrier_hz=None,
    ):
        log = Log(channel, rule)
        log.demodulator = Demodulator(capture or CaptureFormat.wide(profile), log, carrier_hz)
        for change in tuned:
            log.demodulator.tuning.retune(*change)
        for chunk in np.split(samples.astype(np.complex64), list(cuts)):
            log.demodulator.push(chunk)
        log.demodulator.finish()
        right = [r for r in log.receptions if r.stage == "ok"]
        for r in right:
            assert r.packet == self.packet(len(r.packet), r.header.slot, r.header.channel)
        log.numbers = [r.header.slot for r in right]
        return log


@pytest.fixture(scope="session")
def air():
    return Air()
