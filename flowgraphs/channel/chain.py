"""The stages that a set of settings turns on, in order. Needs no GNU Radio."""

import cmath
import math
import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.channel.amplifier import Amplifier
from flowgraphs.channel.front_end import (
    Converter,
    DcOffset,
    GainSteps,
    IqImbalance,
    IqSwap,
    LostSamples,
)
from flowgraphs.channel.interference import Neighbour, NoiseBursts
from flowgraphs.channel.limits import check_range
from flowgraphs.channel.noise import Interferer, Noise
from flowgraphs.channel.oscillators import Carrier, Crystal, PhaseNoise, SamplingClock
from flowgraphs.channel.paths import Delay, fading_paths, fixed_paths
from flowgraphs.channel.settings import ChannelSettings, Echo
from flowgraphs.channel.stage import Stage, power_ratio, silence
from fpbs_core.errors import InputError

DEFAULT_BACKOFF_DB = 12.0


class Chain(Stage):
    """The whole channel, on arrays. `signal_power` is the mean of |x|^2 that levels refer to."""

    def __init__(
        self, settings: ChannelSettings, sample_rate: float, signal_power: float, seed: int = 0
    ) -> None:
        check_range("sample_rate", sample_rate, 1, 1e10)
        check_range("signal_power", signal_power, 1e-12, 1e12)
        check_range("seed", seed, 0, math.inf, whole=True)
        _check_in_band(settings, sample_rate)
        self.settings = settings
        self._rate, self._signal_power, self._seed = sample_rate, signal_power, seed
        self._noise = Noise(self._noise_power(), self._rng("noise"))
        self._stages = [*self._air(), *self._oscillators(), *self._others(), *self._receiver()]

    def process(self, samples: Samples) -> Samples:
        for stage in self._stages:
            samples = stage.process(samples)
        return samples

    def flush(self) -> Samples:
        tail = silence()
        for stage in self._stages:
            tail = np.concatenate([stage.process(tail), stage.flush()])
        return tail

    def set_snr_db(self, snr_db: float | None) -> None:
        """Change the noise, and with it the converter's gain, which holds its back-off."""
        self.settings = replace(self.settings, snr_db=snr_db)
        self._noise.power = self._noise_power()
        for stage in self._stages:
            if isinstance(stage, Converter):
                stage.input_power = self._total_power()

    def _rng(self, stage_name: str) -> np.random.Generator:
        # A stream for each stage, so that turning one on leaves the others' draws as they were.
        return np.random.Generator(np.random.SFC64([zlib.crc32(stage_name.encode()), self._seed]))

    def _power(self, level_db: float | None) -> float:
        return self._signal_power * power_ratio(level_db)

    def _noise_power(self) -> float:
        return 0.0 if self.settings.snr_db is None else self._power(-self.settings.snr_db)

    def _total_power(self) -> float:
        s = self.settings
        added = self._power(s.interferer_db) + self._power(s.dc_db) + self._power(s.neighbour_db)
        added += sum(power * share for _, power, _, share in self._bursts())
        return self._signal_power + self._noise_power() + added

    def _air(self) -> Iterator[Stage]:
        s = self.settings
        if s.amplifier_backoff_db is not None:
            yield Amplifier(self._power(s.amplifier_backoff_db))
        whole, fraction = divmod(s.delay_samples, 1)
        if whole:
            yield Delay(int(whole))
        delays = [fraction, *(fraction + e.delay_us * self._rate / 1e6 for e in s.echoes)]
        gains = [1, *map(_complex_gain, s.echoes)]
        if s.doppler_hz:
            doppler, k_factor = s.doppler_hz / self._rate, power_ratio(s.rician_k_db)
            yield fading_paths(delays, gains, doppler, k_factor, self._rng("fading"))
        elif any(delays):
            yield fixed_paths(delays, gains)

    def _oscillators(self) -> Iterator[Stage]:
        s = self.settings
        crystal = Crystal(self._rate, s.clock_ppm, s.clock_drift_ppm_per_s, s.clock_drift_period_s)
        if not crystal.is_exact:
            yield SamplingClock(crystal)
        if s.carrier_offset_hz or (s.carrier_hz and not crystal.is_exact):
            yield Carrier(s.carrier_offset_hz, s.carrier_hz, crystal)
        if s.phase_noise_deg:
            bandwidth = s.phase_noise_bandwidth_hz / self._rate
            yield PhaseNoise(s.phase_noise_deg, bandwidth, self._rng("phase noise"))

    def _bursts(self) -> Iterator[tuple[str, float, int, float]]:
        """For impulses and for bursts: name, power, length in samples, and share of the time."""
        s = self.settings
        if s.impulse_db is not None:
            length = max(1, round(s.impulse_us * self._rate / 1e6))
            share = s.impulse_rate_hz * length / self._rate
            if share >= 1:
                raise InputError(
                    f"{s.impulse_rate_hz:g} impulses a second, of {length} samples each, "
                    "leave no time between them: lower impulse_us or impulse_rate_hz"
                )
            yield "impulses", self._power(s.impulse_db), length, share
        if s.burst_db is not None:
            length = max(1, round(s.burst_us * self._rate / 1e6))
            yield "bursts", self._power(s.burst_db), length, s.burst_share

    def _others(self) -> Iterator[Stage]:
        s, rate = self.settings, self._rate
        if s.interferer_db is not None:
            power, rng = self._power(s.interferer_db), self._rng("interferer")
            yield Interferer(power, s.interferer_offset_hz, s.interferer_deviation_hz, rate, rng)
        if s.neighbour_db is not None:
            power, rng = self._power(s.neighbour_db), self._rng("neighbour")
            offset_hz = _neighbour_offset_hz(s, rate)
            yield Neighbour(power, offset_hz, s.neighbour_deviation_hz, rate, rng)
        for name, power, length, share in self._bursts():
            yield NoiseBursts(power, length, share, self._rng(name))

    def _receiver(self) -> Iterator[Stage]:
        s, rate = self.settings, self._rate
        yield self._noise
        if s.gain_step_db:
            yield GainSteps(s.gain_step_db, s.gain_step_interval_s * rate, self._rng("gain"))
        if s.iq_gain_db or s.iq_phase_deg:
            yield IqImbalance(s.iq_gain_db, s.iq_phase_deg)
        if s.iq_swap:
            yield IqSwap()
        if s.dc_db is not None:
            yield DcOffset(self._power(s.dc_db), self._rng("dc"))
        if s.adc_bits is not None or s.adc_backoff_db is not None:
            backoff_db = DEFAULT_BACKOFF_DB if s.adc_backoff_db is None else s.adc_backoff_db
            yield Converter(s.adc_bits, backoff_db, self._total_power())
        if s.lost_samples:
            yield LostSamples(s.lost_samples, s.loss_interval_s * rate, self._rng("loss"))


def _complex_gain(echo: Echo) -> complex:
    return cmath.rect(10 ** (echo.gain_db / 20), math.radians(echo.phase_deg))


def _neighbour_offset_hz(s: ChannelSettings, sample_rate: float) -> float:
    return 0.47 * sample_rate if s.neighbour_offset_hz is None else s.neighbour_offset_hz


def _check_in_band(s: ChannelSettings, sample_rate: float) -> None:
    """Refuse a frequency that would alias, and so stand for another than the one asked for."""
    frequencies = {
        "carrier_offset_hz, with clock_ppm of carrier_hz,": (
            s.carrier_offset_hz + 1e-6 * s.clock_ppm * s.carrier_hz
        ),
        "doppler_hz": s.doppler_hz,
    }
    if s.interferer_db is not None:
        frequencies["interferer_offset_hz, with its deviation,"] = (
            abs(s.interferer_offset_hz) + s.interferer_deviation_hz
        )
    if s.neighbour_db is not None:
        frequencies["neighbour_offset_hz"] = _neighbour_offset_hz(s, sample_rate)
    for name, hz in frequencies.items():
        if abs(hz) > sample_rate / 2:
            raise InputError(
                f"{name} comes to {abs(hz):.0f} Hz, outside the sampled band: "
                f"keep it within {sample_rate / 2:.0f} Hz, or raise the sample rate"
            )
