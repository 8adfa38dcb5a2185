import numpy as np
import pytest
from scipy import signal, stats

from flowgraphs.channel.oscillators import Crystal

RATE = 2e6


def tone(hz, count):
    return np.exp(2j * np.pi * hz * np.arange(count) / RATE)


def test_carrier_offset_turns_the_signal_without_losing_phase(impair):
    heard = impair(np.ones(10**6), carrier_offset_hz=-64_050.3)
    assert np.abs(heard - tone(-64_050.3, 10**6)).max() < 1e-5


@pytest.mark.parametrize("ppm", [-70, 70, 1000])
@pytest.mark.parametrize("hz", [-900e3, -333e3, 0, 700e3, 880e3, 900e3])
def test_a_fast_crystal_raises_every_radio_frequency_alike(impair, ppm, hz):
    carrier_hz, speed = 915e6, 1 + ppm * 1e-6
    heard = impair(tone(hz, 40_000), clock_ppm=ppm)
    assert len(heard) == np.ceil(40_000 / speed)
    expected = tone((carrier_hz + hz) * speed - carrier_hz, len(heard))
    assert np.abs(heard - expected)[16:-17].max() < 10 ** (-45 / 20)


def test_without_a_carrier_only_the_sampling_clock_is_off(impair):
    heard = impair(tone(100e3, 40_000), clock_ppm=500, carrier_hz=0)
    assert np.abs(heard - tone(100_050, len(heard)))[16:-17].max() < 10 ** (-45 / 20)


def test_drift_moves_the_carrier_and_the_sampling_clock(impair):
    heard = impair(
        tone(800e3, 10**6), clock_ppm=-3, clock_drift_ppm_per_s=10, clock_drift_period_s=2
    )
    seconds = np.arange(len(heard)) / RATE
    midpoints = seconds[:-1] + 0.5 / RATE
    error = 1e-6 * (-3 + 10 * np.sin(np.pi * midpoints) / np.pi)
    lead_s = np.append(0, np.cumsum(error)) / RATE
    expected = np.exp(2j * np.pi * (800e3 * (seconds + lead_s) + 915e6 * lead_s))
    assert np.abs(heard - expected)[16:-17].max() < 10 ** (-45 / 20)


def test_the_crystal_is_still_exact_after_ten_hours():
    start = int(36_000 * RATE)
    lead = Crystal(RATE, 70, 0.02, 600).lead_samples(start + np.arange(1000.0))
    # The drift has come full circle, and only the steady error is left.
    assert lead[0] == pytest.approx(70e-6 * start, abs=1e-6)
    assert np.allclose(np.diff(lead), 70e-6, rtol=1e-4)


def test_phase_noise_has_its_level_and_spectrum(impair):
    heard = impair(np.ones(2**20), phase_noise_deg=3, phase_noise_bandwidth_hz=20e3)
    assert np.allclose(np.abs(heard), 1, atol=1e-5)
    phase = np.angle(heard)
    assert np.degrees(phase.std()) == pytest.approx(3, rel=0.02)
    assert stats.kstest(phase[::100] / np.radians(3), "norm").pvalue > 0.01
    hz, density = signal.welch(phase, RATE, nperseg=2048, detrend=False)
    lorentzian = 2 * np.radians(3) ** 2 / (np.pi * 20e3) / (1 + (hz / 20e3) ** 2)
    assert np.abs(10 * np.log10(density / lorentzian))[(hz > 0) & (hz < 200e3)].max() < 0.7
