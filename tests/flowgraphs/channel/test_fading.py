import numpy as np
import pytest
from scipy import special, stats

from flowgraphs.channel.settings import Echo

DOPPLER_HZ = 2000
PERIOD = 1000
ONES = np.ones(2**20, np.complex64)


@pytest.mark.parametrize("k_db", [None, 0, 10])
def test_the_envelope_is_rayleigh_or_rician(impair, k_db):
    envelope = np.abs(impair(ONES, doppler_hz=DOPPLER_HZ, rician_k_db=k_db))[::50]
    k = 0 if k_db is None else 10 ** (k_db / 10)
    law = stats.rice(np.sqrt(2 * k), scale=np.sqrt(0.5 / (1 + k)))
    assert np.mean(envelope**2) == pytest.approx(1, abs=0.03)
    assert stats.kstest(envelope, law.cdf).statistic < 0.02


def test_deep_fades_come_as_often_as_rice_says(impair):
    level = 0.1
    faded = np.abs(impair(ONES, doppler_hz=4 * DOPPLER_HZ)) < level
    assert faded.mean() == pytest.approx(1 - np.exp(-(level**2)), rel=0.15)
    expected = np.sqrt(2 * np.pi) * level * np.exp(-(level**2)) * 4 * len(ONES) / PERIOD
    assert np.sum(faded[1:] & ~faded[:-1]) == pytest.approx(expected, rel=0.12)


def test_the_doppler_spectrum_is_clarkes(impair):
    gains = impair(ONES, doppler_hz=DOPPLER_HZ)[::16]
    power = np.abs(np.fft.fft(gains * np.hanning(len(gains)))) ** 2
    power /= power.sum()
    shift = np.fft.fftfreq(len(gains), 16 / 2e6) / DOPPLER_HZ
    assert power[np.abs(shift) > 1.01].sum() < 1e-5
    for edge in (-0.9, -0.5, 0, 0.5, 0.9):
        assert power[shift < edge].sum() == pytest.approx(0.5 + np.arcsin(edge) / np.pi, abs=0.03)
    lags = np.arange(3 * PERIOD // 16)
    correlation = np.fft.ifft(power)[lags] * len(power)
    assert np.abs(correlation - special.j0(2 * np.pi * lags * 16 / PERIOD)).max() < 0.07


def test_paths_fade_independently_and_share_the_power(impair):
    pulses = np.tile([1, 0, 0, 0], len(ONES) // 4)
    heard = impair(pulses, doppler_hz=DOPPLER_HZ, rician_k_db=20, echoes=(Echo(1, -6),))
    first, second = heard[0:-2:4], heard[2::4]
    powers = [np.mean(np.abs(path) ** 2) for path in (first, second)]
    assert powers == pytest.approx([0.799, 0.201], rel=0.04)
    assert abs(np.mean(first * second.conj())) < 0.08 * np.sqrt(np.prod(powers))
    # Only the first path has a line of sight. A Rayleigh power's deviation equals its mean.
    assert np.std(np.abs(first) ** 2) < 0.2 * powers[0]
    assert np.std(np.abs(second) ** 2) == pytest.approx(powers[1], rel=0.1)


def test_the_first_sample_is_already_rayleigh_over_seeds(impair):
    powers = [abs(impair([1], seed, doppler_hz=1)[0]) ** 2 for seed in range(300)]
    assert stats.kstest(powers, "expon").pvalue > 0.01
