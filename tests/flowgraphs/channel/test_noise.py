import numpy as np
import pytest
from scipy import stats

COUNT = 2**19


@pytest.mark.parametrize("snr_db", [-10, 7.5, 60])
def test_noise_power_is_signal_power_over_snr(impair, wideband, snr_db):
    signal = wideband(2**17)
    noise = impair(signal, snr_db=snr_db) - signal
    assert 10 * np.log10(0.1 / np.mean(np.abs(noise) ** 2)) == pytest.approx(snr_db, abs=0.04)


def test_noise_is_circular_and_gaussian(impair):
    noise = impair(np.zeros(COUNT), snr_db=-10).astype(complex)
    for rail in (noise.real, noise.imag):
        assert stats.kstest(rail * np.sqrt(2), "norm").pvalue > 0.01
    assert abs(np.mean(noise**2)) < 4 / np.sqrt(COUNT)


def test_the_tail_that_causes_errors_is_there(impair):
    power = np.abs(impair(np.zeros(8 * COUNT), snr_db=-10)) ** 2
    for level in (4, 8, 12):
        expected = len(power) * np.exp(-level)
        assert abs(np.sum(power > level) - expected) < 4 * np.sqrt(expected)


def test_noise_is_white_and_repeats_at_no_lag(impair):
    noise = impair(np.zeros(COUNT), snr_db=-10)
    correlation = np.fft.ifft(np.abs(np.fft.fft(noise)) ** 2) / COUNT
    assert np.abs(correlation[1:]).max() < 5 / np.sqrt(COUNT)
    assert len(np.unique(noise)) == COUNT


def test_seeds_give_unrelated_noise(impair):
    first, second = (impair(np.zeros(2**16), seed, snr_db=-10) for seed in (0, 1))
    correlation = np.fft.ifft(np.fft.fft(first) * np.fft.fft(second).conj()) / 2**16
    assert np.abs(correlation).max() < 5 / 2**8


@pytest.mark.parametrize("deviation_hz", [0, 5000])
def test_interferer_has_its_level_and_frequency(impair, deviation_hz):
    heard = impair(
        np.zeros(50_000),
        interferer_db=-7,
        interferer_offset_hz=-310e3,
        interferer_deviation_hz=deviation_hz,
    )
    assert np.allclose(np.abs(heard) ** 2, 0.1 * 10**-0.7, rtol=1e-4)
    frequency_hz = np.angle(heard[1:] * heard[:-1].conj()) * 2e6 / (2 * np.pi)
    seconds = (np.arange(len(frequency_hz)) + 0.5) / 2e6
    expected_hz = -310e3 + deviation_hz * np.cos(2 * np.pi * 1000 * seconds)
    assert np.abs(frequency_hz - expected_hz).max() < 5
