"""Compiles the modem's kernels, or loads them from Numba's cache, before samples start to flow.

The default mode needs every kernel. A receiver may meet it whatever its own profile says, and a
station's fast cells use its code.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.demodulator import Demodulator
from flowgraphs.modem.estimation import Estimate
from flowgraphs.modem.fftw import transform_rows
from flowgraphs.modem.mapper import Mapper
from flowgraphs.modem.modes import Mode
from flowgraphs.modem.ofdm_modulator import OfdmModulator
from flowgraphs.modem.reception import Header, ReceivedSlot
from flowgraphs.modem.routine import read_routinely
from flowgraphs.profile import CARRIERS, Profile
from fpbs_core.packets.frame import SlotFrame


class _Idler:
    search_channel = 0
    done = False

    def on_slot(self, slot: ReceivedSlot) -> None:
        slot.receive(0)


def warm_up(profile: Profile) -> None:
    """Both ends."""
    warm_up_transmitter(profile)
    warm_up_receiver(profile)


@cache
def warm_up_transmitter(profile: Profile) -> None:
    for trial, frame in _trials(profile):
        OfdmModulator(trial).write(frame, np.empty(trial.slot_samples, np.complex64))


@cache
def warm_up_receiver(profile: Profile) -> None:
    """It reads a bare slot, which takes none of the kernels that shape a station's signal."""
    for trial, frame in _trials(profile):
        capture, symbols = CaptureFormat.wide(trial), transform_rows(Mapper(trial).map(frame), True)
        samples = np.hstack((symbols[:, -capture.lead_samples :], symbols)).ravel()
        demodulator = Demodulator(capture, _Idler())
        demodulator.push(samples)
        demodulator.finish()
        # A steady link would come to this only after several slots.
        grid = np.ones((trial.slot_symbols, CARRIERS), np.complex64)
        header = Header(Mode.parse(trial.mode), trial.packet_bytes, 0, 0, 0)
        read_routinely(grid, Estimate(grid, 1.0, 1.0, 0.0, 0.0, True), header)


def _trials(profile: Profile) -> list[tuple[Profile, SlotFrame]]:
    trials = {profile, replace(profile, mode=Profile.mode)}
    return [(each, SlotFrame.filler(1, 0, each.channels, each.packet_bytes)) for each in trials]
