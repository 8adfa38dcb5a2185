import numpy as np
import pytest

from flowgraphs.channel.chain import Chain
from flowgraphs.channel.settings import PRESETS, ChannelSettings


@pytest.fixture
def impair():
    """Pass a whole signal through the given settings, at 2 MS/s and a signal power of 0.1."""

    def run(signal, seed=0, **settings):
        chain = Chain(ChannelSettings(**settings), 2e6, 0.1, seed)
        return np.concatenate([chain.process(np.asarray(signal, np.complex64)), chain.flush()])

    return run


@pytest.fixture
def wideband():
    """Make a Gaussian signal of power 0.1 that fills |f| < 0.44 fs, as ours does."""

    def make(count):
        rng = np.random.default_rng(5)
        spectrum = rng.normal(size=count) + 1j * rng.normal(size=count)
        signal = np.fft.ifft(spectrum * (np.abs(np.fft.fftfreq(count)) < 0.44))
        return (signal * np.sqrt(0.1 / np.mean(np.abs(signal) ** 2))).astype(np.complex64)

    return make


@pytest.fixture
def everything():
    """Settings that turn every stage on, with events often enough for a short signal."""
    events = {
        "gain_step_db": 6,
        "gain_step_interval_s": 0.002,
        "lost_samples": 77,
        "loss_interval_s": 0.005,
    }
    interferer = {"interferer_db": -10, "interferer_deviation_hz": 3e3}
    return ChannelSettings(**vars(PRESETS["mobile"]) | events | interferer | {"clock_ppm": -300})
