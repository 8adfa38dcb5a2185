"""One slot in the receiver: any channel that is asked for is demodulated, once."""

import math
from dataclasses import dataclass
from functools import cached_property

from flowgraphs.arrays import Samples
from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.modem.cleaning import Cleaned, clean
from flowgraphs.modem.equaliser import Equalised, observed_pilots
from flowgraphs.modem.estimation import Estimate, estimate_channel
from flowgraphs.modem.header import HEADER_ELEMENTS, decode_header
from flowgraphs.modem.ofdm_modulator import element_amplitude
from flowgraphs.modem.payload import checked, decode_payload, encode_payload
from flowgraphs.modem.readings import readings
from flowgraphs.modem.reception import STAGES, Header, Reception
from flowgraphs.modem.routine import read_routinely
from flowgraphs.modem.segment import Segment
from flowgraphs.modem.spectra import SlotSpectra, Timing
from flowgraphs.profile import SIGNAL_POWER, slot_symbols
from fpbs_core.errors import FormatError
from fpbs_core.packets.frame import CYCLE_MODULUS

_CLEARLY_BETTER_DB = 1.0
_UNHEARD = Reception("sync")


@dataclass(frozen=True)
class Effort:
    """How to read a slot. By default it is read as it came, and in other ways only on a loss."""

    cleans_first: bool = False
    expects_echo: bool = False
    tries_every_way: bool = False


ROUTINE = Effort()


def timing_errors(estimate: Estimate, capture: CaptureFormat) -> tuple[float, float]:
    """How much later, in samples, and how much higher, in hertz, the signal is than was thought."""
    symbol_rate = capture.sample_rate / capture.symbol_samples
    return -estimate.carrier_turn * capture.fft_size, estimate.symbol_turn * symbol_rate


def _is_clearly_better(new: Reception, old: Reception) -> bool:
    if new.stage != old.stage:
        return STAGES.index(new.stage) > STAGES.index(old.stage)
    return (new.snr_db or 0.0) > (old.snr_db or 0.0) + _CLEARLY_BETTER_DB


class DemodulatedSlot:
    """A `ReceivedSlot`. `expected` is the header that it should have, but for the channel.

    If the link `is_steady`, the payload is first read under that header, which its CRC then proves.

    Afterwards `cleaned` holds any interference that was found, and `cleaning_helped` says whether
    a reception came from the cleaned samples. `echo_delay` is as in `Estimate`.
    """

    def __init__(
        self,
        segment: Segment,
        capture: CaptureFormat,
        timing: Timing,
        tuned_hz: float,
        expected: Header,
        tick: int,
        effort: Effort,
        is_steady: bool,
    ) -> None:
        self._segment, self._capture, self._timing = segment, capture, timing
        self._tuned_hz, self._expected, self._effort = tuned_hz, expected, effort
        self._symbols = slot_symbols(expected.mode, expected.packet_bytes)
        self._is_steady, profile = is_steady and effort is ROUTINE, capture.profile
        self._element_gain = element_amplitude(profile) ** 2 * profile.fft_size / SIGNAL_POWER
        self._spectra: SlotSpectra | None = None
        self.tick = tick
        self.start_sample = round(timing.start)
        self.slot_samples = self._symbols * capture.symbol_samples
        self.receptions: dict[int, Reception] = {}
        self.cleaned: Cleaned | None = None
        self.cleaning_helped = False
        self.echo_delay = 0.0

    def receive(self, channel: int) -> Reception:
        if channel not in self.receptions:
            self.receptions[channel] = self._demodulate(channel)
        return self.receptions[channel]

    def _transformed(self, segment: Segment) -> SlotSpectra:
        return SlotSpectra(segment, self._capture, self._timing, self._symbols, self._tuned_hz)

    @cached_property
    def _cleaned_spectra(self) -> SlotSpectra | None:
        self.cleaned = clean(self._segment, self._capture, self._tuned_hz - self._timing.offset_hz)
        return self._transformed(self.cleaned.segment) if self.cleaned else None

    def _demodulate(self, channel: int) -> Reception:
        if not self._capture.covers(channel, self._tuned_hz):
            return _UNHEARD
        effort = self._effort
        cleaned = self._read(self._cleaned_spectra, channel) if effort.cleans_first else None
        if cleaned is None or cleaned.stage != "ok":
            self._spectra = self._spectra or self._transformed(self._segment)
            if self._is_steady and (usual := self._read_routinely(self._spectra, channel)):
                return usual
            plain = self._read(self._spectra, channel)
            if plain.stage == "ok" and not effort.tries_every_way:
                return plain
            cleaned = cleaned or self._read(self._cleaned_spectra, channel)
            if not _is_clearly_better(cleaned, plain):
                return plain
        self.cleaning_helped = True
        return cleaned

    def _read_routinely(self, spectra: SlotSpectra, channel: int) -> Reception | None:
        grid, guesses = spectra.elements(channel), self._guesses(channel)
        estimate = estimate_channel(observed_pilots(grid, channel), self._symbols)
        if estimate and estimate.present:
            reading = read_routinely(grid, estimate, guesses[0])
            if reading and (found := checked(guesses, reading.data)):
                return self._reception(*found, reading.error, estimate, reading.points)
        return None

    def _read(self, spectra: SlotSpectra | None, channel: int) -> Reception:
        best = _UNHEARD
        for elements in readings(spectra, channel, self._effort.expects_echo) if spectra else ():
            reception = self._decode(elements, channel)
            # Each way has its own idea of the noise, until a decoded packet shows the true error.
            is_comparable = reception.stage == "ok" or reception.stage != best.stage
            if is_comparable and _is_clearly_better(reception, best):
                best = reception
                if best.stage == "ok":
                    self.echo_delay = elements.estimate.echo_delay or self.echo_delay
            if best.stage == "ok" and not self._effort.tries_every_way:
                break
        return best

    def _decode(self, elements: Equalised, channel: int) -> Reception:
        if not elements.estimate.present:
            return _UNHEARD
        points, weights = elements.points[HEADER_ELEMENTS:], elements.weights[HEADER_ELEMENTS:]
        try:
            header = decode_header(
                elements.points[:HEADER_ELEMENTS], elements.weights[:HEADER_ELEMENTS], channel
            )
        except FormatError:
            header = None
        trials = [header] if header else self._guesses(channel)
        fits = slot_symbols(trials[0].mode, trials[0].packet_bytes) == self._symbols
        if fits and (found := decode_payload(trials, points, weights)):
            return self._measured(elements, *found)
        return self._measured(elements, header, None)

    def _guesses(self, channel: int) -> list[Header]:
        """The header is short, so a fade can take it alone. The payload's CRC checks a guess."""
        last = self._expected
        cycles = last.cycle, (last.cycle + 1) % CYCLE_MODULUS
        return [Header(last.mode, last.packet_bytes, channel, cycle, last.slot) for cycle in cycles]

    def _measured(
        self, elements: Equalised, header: Header | None, packet: bytes | None
    ) -> Reception:
        estimate = elements.estimate
        noise, signal = estimate.noise, estimate.signal
        if header and packet is not None:
            # A decoded packet is twelve times as many known elements as the pilots are.
            noise, signal = elements.error_and_signal(
                HEADER_ELEMENTS, encode_payload(header, packet)
            )
        return self._reception(
            header, packet, noise / signal, estimate, elements.points[HEADER_ELEMENTS:]
        )

    def _reception(
        self,
        header: Header | None,
        packet: bytes | None,
        error: float,
        estimate: Estimate,
        points: Samples,
    ) -> Reception:
        ratio = max(error, 1e-10)
        late_samples, offset_error_hz = timing_errors(estimate, self._capture)
        return Reception(
            stage="ok" if packet is not None else "payload" if header else "header",
            header=header,
            packet=packet,
            snr_db=-10 * math.log10(ratio * self._element_gain),
            evm=math.sqrt(ratio),
            carrier_offset_hz=self._timing.offset_hz + offset_error_hz,
            timing_error_samples=late_samples,
            clock_offset_ppm=self._timing.stretch * 1e6,
            elements=points,
        )
