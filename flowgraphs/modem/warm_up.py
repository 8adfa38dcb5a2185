"""Compiles the modem's kernels, or loads them from Numba's cache, before samples start to flow."""

from dataclasses import replace
from functools import cache

import numpy as np

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.demodulator import Demodulator
from flowgraphs.modem.imbalance import balanced
from flowgraphs.modem.ofdm_modulator import OfdmModulator
from flowgraphs.modem.reception import ReceivedSlot
from flowgraphs.modem.search import shows_prefixes
from flowgraphs.profile import Profile
from fpbs_core.packets.frame import SlotFrame


class _Idler:
    search_channel = 0
    done = False

    def on_slot(self, slot: ReceivedSlot) -> None:
        slot.receive(0)


@cache
def warm_up(profile: Profile) -> None:
    """Send and receive a slot. The default mode needs every kernel, and a receiver may meet any."""
    for trial in {profile, replace(profile, mode=Profile.mode)}:
        samples = np.empty(trial.slot_samples, np.complex64)
        frame = SlotFrame.filler(1, 0, trial.channels, trial.packet_bytes)
        OfdmModulator(trial).write(frame, samples)
        demodulator = Demodulator(CaptureFormat.wide(trial), _Idler())
        demodulator.push(samples)
        demodulator.finish()
    # These run only on a faulty radio, or in a search that goes on.
    balanced(samples, 0j)
    shows_prefixes(samples, CaptureFormat.wide(profile))
