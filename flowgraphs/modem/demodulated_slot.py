"""One slot in the receiver: any channel that is asked for is demodulated, once."""

import math
from dataclasses import replace
from functools import cached_property

from flowgraphs.modem.capture_format import Geometry
from flowgraphs.modem.equaliser import Equalised, equalise, equalise_around_interferer
from flowgraphs.modem.estimation import Estimate
from flowgraphs.modem.header import HEADER_CELLS, decode_header
from flowgraphs.modem.ofdm_modulator import cell_amplitude
from flowgraphs.modem.payload import decode_payload, encode_payload
from flowgraphs.modem.reception import STAGES, Header, Reception
from flowgraphs.modem.spectra import SlotSpectra, Timing
from flowgraphs.modem.window import SampleWindow
from flowgraphs.profile import SIGNAL_POWER, slot_symbols
from fpbs_core.errors import FormatError
from fpbs_core.packets.frame import CYCLE_MODULUS


def timing_errors(estimate: Estimate, geometry: Geometry) -> tuple[float, float]:
    """How much later, in samples, and how much higher, in hertz, the signal is than was thought."""
    symbol_rate = geometry.sample_rate / geometry.symbol_samples
    return -estimate.carrier_turn * geometry.fft_size, estimate.symbol_turn * symbol_rate


class DemodulatedSlot:
    """A `HeardSlot`. `expected` is the header that this slot should have, but for its channel."""

    def __init__(
        self,
        window: SampleWindow,
        geometry: Geometry,
        timing: Timing,
        tuned_hz: float,
        expected: Header,
        tick: int,
    ) -> None:
        self._window, self._geometry, self._timing = window, geometry, timing
        self._tuned_hz, self._expected = tuned_hz, expected
        self._symbols = slot_symbols(expected.mode, expected.packet_bytes)
        self.tick = tick
        self.start_sample = round(timing.start)
        self.slot_samples = self._symbols * geometry.symbol_samples
        self.receptions: dict[int, Reception] = {}

    def receive(self, channel: int) -> Reception:
        if channel not in self.receptions:
            self.receptions[channel] = self._demodulate(channel)
        return self.receptions[channel]

    @cached_property
    def _spectra(self) -> SlotSpectra:
        return SlotSpectra(
            self._window, self._geometry, self._timing, self._symbols, self._tuned_hz
        )

    def _demodulate(self, channel: int) -> Reception:
        if not self._geometry.covers(channel, self._tuned_hz):
            return Reception("sync")
        cells = self._spectra.cells(channel)
        first = self._decode(equalise(cells, channel), channel)
        if first.stage == "ok":
            return first
        second = self._decode(equalise_around_interferer(cells, channel), channel)
        return max(first, second, key=lambda reception: STAGES.index(reception.stage))

    def _decode(self, cells: Equalised | None, channel: int) -> Reception:
        if cells is None or not cells.estimate.present:
            return Reception("sync")
        try:
            header = decode_header(
                cells.points[:HEADER_CELLS], cells.weights[:HEADER_CELLS], channel
            )
        except FormatError:
            header = None
        points, weights = cells.points[HEADER_CELLS:], cells.weights[HEADER_CELLS:]
        for trial in [header] if header else self._guesses(channel):
            if slot_symbols(trial.mode, trial.packet_bytes) == self._symbols:
                packet = decode_payload(trial, points, weights)
                if packet is not None:
                    return self._measured(cells, trial, packet)
        return self._measured(cells, header, None)

    def _guesses(self, channel: int) -> list[Header]:
        """The header is short, so a fade can take it alone. The payload's CRC checks a guess."""
        cycles = (self._expected.cycle, (self._expected.cycle + 1) % CYCLE_MODULUS)
        return [replace(self._expected, channel=channel, cycle=cycle) for cycle in cycles]

    def _measured(self, cells: Equalised, header: Header | None, packet: bytes | None) -> Reception:
        estimate, profile = cells.estimate, self._geometry.profile
        noise, signal = estimate.noise, estimate.signal
        if header and packet is not None:
            # A decoded packet is twelve times as many known cells as the pilots are.
            noise, signal = cells.error_and_signal(HEADER_CELLS, encode_payload(header, packet))
        ratio = max(noise / signal, 1e-10)
        cell_gain = cell_amplitude(profile) ** 2 * profile.fft_size / SIGNAL_POWER
        late_samples, offset_error_hz = timing_errors(estimate, self._geometry)
        return Reception(
            stage="ok" if packet is not None else "payload" if header else "header",
            header=header,
            packet=packet,
            snr_db=-10 * math.log10(ratio * cell_gain),
            evm=math.sqrt(ratio),
            carrier_offset_hz=self._timing.offset_hz + offset_error_hz,
            timing_error_samples=late_samples,
            clock_offset_ppm=self._timing.stretch * 1e6,
            cells=cells.points[HEADER_CELLS:],
        )
