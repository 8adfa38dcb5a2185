"""One slot in the receiver: any channel that is asked for is demodulated, once."""

import math
from dataclasses import replace
from functools import cached_property

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.equaliser import Equalised, equalise, equalise_around_interferer
from flowgraphs.modem.estimation import Estimate
from flowgraphs.modem.header import HEADER_ELEMENTS, decode_header
from flowgraphs.modem.ofdm_modulator import element_amplitude
from flowgraphs.modem.payload import decode_payload, encode_payload
from flowgraphs.modem.reception import STAGES, Header, Reception
from flowgraphs.modem.spectra import SlotSpectra, Timing
from flowgraphs.modem.window import SampleWindow
from flowgraphs.profile import SIGNAL_POWER, slot_symbols
from fpbs_core.errors import FormatError
from fpbs_core.packets.frame import CYCLE_MODULUS


def timing_errors(estimate: Estimate, capture: CaptureFormat) -> tuple[float, float]:
    """How much later, in samples, and how much higher, in hertz, the signal is than was thought."""
    symbol_rate = capture.sample_rate / capture.symbol_samples
    return -estimate.carrier_turn * capture.fft_size, estimate.symbol_turn * symbol_rate


class DemodulatedSlot:
    """A `ReceivedSlot`. `expected` is the header that it should have, but for the channel."""

    def __init__(
        self,
        window: SampleWindow,
        capture: CaptureFormat,
        timing: Timing,
        tuned_hz: float,
        expected: Header,
        tick: int,
    ) -> None:
        self._window, self._capture, self._timing = window, capture, timing
        self._tuned_hz, self._expected = tuned_hz, expected
        self._symbols = slot_symbols(expected.mode, expected.packet_bytes)
        self.tick = tick
        self.start_sample = round(timing.start)
        self.slot_samples = self._symbols * capture.symbol_samples
        self.receptions: dict[int, Reception] = {}

    def receive(self, channel: int) -> Reception:
        if channel not in self.receptions:
            self.receptions[channel] = self._demodulate(channel)
        return self.receptions[channel]

    @cached_property
    def _spectra(self) -> SlotSpectra:
        return SlotSpectra(self._window, self._capture, self._timing, self._symbols, self._tuned_hz)

    def _demodulate(self, channel: int) -> Reception:
        if not self._capture.covers(channel, self._tuned_hz):
            return Reception("sync")
        elements = self._spectra.elements(channel)
        first = self._decode(equalise(elements, channel), channel)
        if first.stage == "ok":
            return first
        second = self._decode(equalise_around_interferer(elements, channel), channel)
        return max(first, second, key=lambda reception: STAGES.index(reception.stage))

    def _decode(self, elements: Equalised | None, channel: int) -> Reception:
        if elements is None or not elements.estimate.present:
            return Reception("sync")
        try:
            header = decode_header(
                elements.points[:HEADER_ELEMENTS], elements.weights[:HEADER_ELEMENTS], channel
            )
        except FormatError:
            header = None
        points, weights = elements.points[HEADER_ELEMENTS:], elements.weights[HEADER_ELEMENTS:]
        for trial in [header] if header else self._guesses(channel):
            if slot_symbols(trial.mode, trial.packet_bytes) == self._symbols:
                packet = decode_payload(trial, points, weights)
                if packet is not None:
                    return self._measured(elements, trial, packet)
        return self._measured(elements, header, None)

    def _guesses(self, channel: int) -> list[Header]:
        """The header is short, so a fade can take it alone. The payload's CRC checks a guess."""
        cycles = (self._expected.cycle, (self._expected.cycle + 1) % CYCLE_MODULUS)
        return [replace(self._expected, channel=channel, cycle=cycle) for cycle in cycles]

    def _measured(
        self, elements: Equalised, header: Header | None, packet: bytes | None
    ) -> Reception:
        estimate, profile = elements.estimate, self._capture.profile
        noise, signal = estimate.noise, estimate.signal
        if header and packet is not None:
            # A decoded packet is twelve times as many known elements as the pilots are.
            noise, signal = elements.error_and_signal(
                HEADER_ELEMENTS, encode_payload(header, packet)
            )
        ratio = max(noise / signal, 1e-10)
        element_gain = element_amplitude(profile) ** 2 * profile.fft_size / SIGNAL_POWER
        late_samples, offset_error_hz = timing_errors(estimate, self._capture)
        return Reception(
            stage="ok" if packet is not None else "payload" if header else "header",
            header=header,
            packet=packet,
            snr_db=-10 * math.log10(ratio * element_gain),
            evm=math.sqrt(ratio),
            carrier_offset_hz=self._timing.offset_hz + offset_error_hz,
            timing_error_samples=late_samples,
            clock_offset_ppm=self._timing.stretch * 1e6,
            elements=elements.points[HEADER_ELEMENTS:],
        )
