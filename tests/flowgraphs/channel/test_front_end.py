import numpy as np
import pytest
from scipy import special, stats


def decibels(signal):
    return 10 * np.log10(np.mean(np.abs(signal) ** 2))


@pytest.mark.parametrize(
    ("gain_db", "phase_deg", "rejection_db"),
    # Alone, a gain g leaves ((g - 1) / (g + 1))^2 and a phase p leaves tan(p / 2)^2.
    [(1, 0, 24.81), (0, -5, 27.20), (0.5, 2, 29.46)],
)
def test_iq_imbalance_makes_an_image_and_keeps_the_power(impair, gain_db, phase_deg, rejection_db):
    tone = np.exp(2j * np.pi * 100 * np.arange(1024) / 1024)
    heard = impair(tone, iq_gain_db=gain_db, iq_phase_deg=phase_deg)
    spectrum = np.fft.fft(heard)
    assert decibels(spectrum[100]) - decibels(spectrum[-100]) == pytest.approx(
        rejection_db, abs=0.01
    )
    assert decibels(heard) == pytest.approx(0, abs=1e-4)


def test_dc_has_its_level_and_does_not_follow_the_carrier(impair):
    heard = impair(np.zeros(1000), dc_db=10, carrier_offset_hz=50e3)
    assert np.all(heard == heard[0])
    assert abs(heard[0]) ** 2 == pytest.approx(1.0)


@pytest.mark.parametrize("bits", [6, 8, 12])
def test_rounding_noise_is_a_twelfth_of_a_step_squared(impair, wideband, bits):
    signal = wideband(2**16)
    heard = impair(signal, adc_bits=bits, adc_backoff_db=15)
    codes = heard.view(np.float32) * 2 ** (bits - 1)
    assert np.array_equal(codes, np.rint(codes))
    error = heard - signal * np.sqrt(10**-1.5 / 0.1)
    step = 2.0 ** (1 - bits)
    assert decibels(error) == pytest.approx(10 * np.log10(2 * step**2 / 12), abs=0.1)


def test_an_overdriven_converter_clips_and_never_wraps(impair):
    heard = impair([100 - 100j, -100 + 100j], adc_bits=8)
    assert list(heard) == [127 / 128 - 1j, -1 + 127j / 128]


def test_clipping_is_as_frequent_as_the_back_off_implies(impair, wideband):
    rails = impair(wideband(2**16), adc_backoff_db=3).view(np.float32)
    assert np.abs(rails).max() == 1
    assert np.mean(np.abs(rails) == 1) == pytest.approx(special.erfc(10 ** (3 / 20)), rel=0.05)


def test_the_back_off_allows_for_all_that_reaches_the_converter(impair, wideband):
    heard = impair(wideband(2**16), adc_bits=8, dc_db=5, snr_db=-3, interferer_db=4)
    assert decibels(heard) == pytest.approx(-12, abs=0.05)


def test_the_gain_steps_between_two_levels_at_random_times(impair):
    gain = impair(np.ones(10**6), gain_step_db=20, gain_step_interval_s=0.001).real
    assert np.unique(gain) == pytest.approx([0.1, 1])
    waits = np.diff(np.flatnonzero(np.diff(gain)))
    assert stats.kstest(waits / 2000, "expon").pvalue > 0.01


def test_a_gain_step_leaves_the_snr_alone(impair):
    steady = impair(np.ones(50_000), snr_db=0)
    stepped = impair(np.ones(50_000), snr_db=0, gain_step_db=20, gain_step_interval_s=0.001)
    assert np.unique(np.round(stepped / steady, 4)) == pytest.approx([0.1, 1])


def test_samples_are_lost_in_runs_at_random_times(impair):
    heard = impair(np.arange(10**6), lost_samples=333, loss_interval_s=0.001).real
    jumps = np.diff(heard)
    assert set(jumps) == {1, 334}
    assert stats.kstest(np.diff(np.flatnonzero(jumps > 1)) / 2000, "expon").pvalue > 0.01


def test_a_loss_can_be_longer_than_a_block(impair):
    heard = impair(np.arange(10**6), lost_samples=100_000, loss_interval_s=0.01).real
    assert set(np.diff(heard)) == {1, 100_001}
