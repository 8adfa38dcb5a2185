import numpy as np
import pytest

from flowgraphs.channel.settings import PRESETS, Echo
from fpbs_core import InputError


def tone(frequency, times):
    return np.exp(2j * np.pi * frequency * times)


def test_a_whole_delay_is_exact(impair, wideband):
    signal = wideband(1000)
    assert np.array_equal(impair(signal, delay_samples=37), np.pad(signal, (37, 0)))


@pytest.mark.parametrize("delay", [0.01, 0.25, 0.5, 3.7, 20.99])
def test_a_fractional_delay_is_right_to_the_band_edge(impair, delay):
    times = np.arange(200)
    for frequency in np.linspace(-0.45, 0.45, 61):
        heard = impair(tone(frequency, times), delay_samples=delay)
        assert len(heard) == 200 + np.ceil(delay)
        error = heard[:200] - tone(frequency, times - delay)
        assert np.abs(error[40:-20]).max() < 10 ** (-45 / 20)


def test_echoes_have_their_frequency_response(impair):
    echoes = (Echo(0.3, -3, 90), Echo(15, -6))

    def response(f):
        return 1 + 1j * 10 ** (-3 / 20) * tone(f, -0.6) + 10 ** (-6 / 20) * tone(f, -30)

    scale = np.mean(np.abs(response(np.linspace(-0.44, 0.44, 10_001))) ** 2) ** -0.5
    for frequency in np.linspace(-0.45, 0.45, 31):
        heard = impair(tone(frequency, np.arange(200)), echoes=echoes, delay_samples=2.5)
        expected = scale * response(frequency) * tone(frequency, 100 - 2.5)
        assert abs(heard[100] - expected) < 0.01


@pytest.mark.parametrize(
    "echoes",
    [(Echo(0.05, 0),), (Echo(0.2, 0, 180),), (Echo(8, 6),), PRESETS["hackrf-rtlsdr"].echoes],
)
def test_echoes_keep_the_mean_power(impair, wideband, echoes):
    heard = impair(wideband(2**16), echoes=echoes)
    assert np.mean(np.abs(heard) ** 2) == pytest.approx(0.1, rel=0.015)


def test_the_last_sample_and_its_echo_come_out(impair):
    heard = impair([0, 0, 0, 1], delay_samples=5, echoes=(Echo(50, 0),))
    expected = np.zeros(109)
    expected[[8, 108]] = np.sqrt(0.5)
    assert np.allclose(heard, expected, atol=1e-3)


def test_echoes_that_cancel_are_refused(impair):
    with pytest.raises(InputError, match="cancel the signal"):
        impair([1], echoes=(Echo(0.001, 0, 180),))
