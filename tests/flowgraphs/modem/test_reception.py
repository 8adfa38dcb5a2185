import subprocess
import sys

import numpy as np
import pytest

from flowgraphs.modem.estimation import estimate_channel


@pytest.fixture(scope="module")
def signal(air):
    return air.send(10)


def damaged(signal, slot, symbols):
    grid = signal.reshape(-1, 62, 560).copy()
    shape = grid[slot - 1, symbols].shape
    grid[slot - 1, symbols] = np.exp(2j * np.pi * np.random.default_rng(0).random(shape))
    return grid.ravel()


DATA_SYMBOLS = [n for n in range(6, 62) if n % 4 != 1]


@pytest.mark.parametrize(
    ("symbols", "stage"),
    [(slice(None), "sync"), ([2, 3, 4, *DATA_SYMBOLS], "header"), (DATA_SYMBOLS, "payload")],
)
def test_a_loss_is_put_down_to_its_stage(air, signal, symbols, stage):
    log = air.hear(damaged(signal, 4, symbols))
    assert [r.stage for r in log.receptions] == ["ok"] * 3 + [stage] + ["ok"] * 6
    assert log.receptions[3].packet is None


@pytest.mark.parametrize("slot", [4, 5])
def test_a_packet_survives_the_loss_of_its_header_even_as_a_cycle_starts(air, signal, slot):
    log = air.hear(damaged(signal, slot, [2, 3, 4]))
    assert log.numbers == list(range(1, 11))
    assert log.receptions[slot - 1].header.cycle == slot // 5


def test_values_that_are_not_numbers_do_no_lasting_harm(air, signal):
    samples = signal.copy()
    samples[[100, 50_000, 90_000]] = np.nan, np.inf, 1e30j
    assert air.hear(samples).numbers == list(range(1, 11))


@pytest.mark.parametrize("snr_db", [5, 10, 15, 20, 25])
def test_snr_and_evm_are_measured_within_a_decibel(air, signal, snr_db):
    log = air.hear(air.impair(signal, snr_db=snr_db, carrier_offset_hz=5e3), rule=lambda n: n % 7)
    assert len(log.numbers) == 10
    for reception in log.receptions:
        assert reception.snr_db == pytest.approx(snr_db, abs=1)
        # The signal is in 343 of 512 subcarriers, and the noise in all.
        element_snr_db = snr_db + 10 * np.log10(512 / 343)
        assert -20 * np.log10(reception.evm) == pytest.approx(element_snr_db, abs=1)


def test_a_tone_as_strong_as_all_channels_together_is_ridden_out(air, signal):
    centre_hz = sum(air.profile.band_hz(5)) / 2
    samples = air.impair(signal, snr_db=20, interferer_db=0, interferer_offset_hz=centre_hz + 1500)
    assert air.hear(samples, 5).numbers == list(range(1, 11))


@pytest.mark.parametrize(
    ("paths", "least_gain_db"),
    [([(1, 0.002, 5)], 15), ([(0.8, 0.01, -10), (0.6j, -0.03, 14)], 4)],
    ids=["still", "moving"],
)
def test_smoothing_beats_the_raw_pilots_by_what_the_channel_allows(paths, least_gain_db):
    """A path is its gain, its Doppler in cycles a symbol, and its delay in samples."""
    rng, (symbol, carrier) = np.random.default_rng(0), np.mgrid[:62, :49]
    truth = sum(g * np.exp(2j * np.pi * (f * symbol - d * carrier / 512)) for g, f, d in paths)
    errors = []
    for _ in range(20):
        noise = rng.standard_normal((16, 26)).view(complex) * 0.05**0.5
        estimate = estimate_channel((truth[1::4, ::4] + noise).astype(np.complex64), 62)
        errors.append(np.mean(np.abs(estimate.response - truth) ** 2))
        assert estimate.noise == pytest.approx(0.1, rel=0.35)
    assert 10 * np.log10(0.1 / np.mean(errors)) > least_gain_db


def test_noise_alone_is_not_taken_for_pilots():
    rng = np.random.default_rng(0)
    pilots = rng.standard_normal((2000, 16, 26), np.float32).view(np.complex64)
    assert not any(estimate_channel(slot, 62).present for slot in pilots)


def test_nothing_is_left_to_compile_after_the_warm_up():
    """In a process of its own, since here other tests have compiled everything."""
    script = """
import sys
from numba.core.dispatcher import Dispatcher
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.modem.warm_up import warm_up
from flowgraphs.profile import Profile
from fpbs_testbed.measurements.error_rate import measure_link
from fpbs_testbed.measurements.rates import StoppingRule

def compiled():
    ours = [m for n, m in sys.modules.items() if n.startswith("flowgraphs.modem")]
    kernels = [k for m in ours for k in vars(m).values() if isinstance(k, Dispatcher)]
    return {kernel: len(kernel.signatures) for kernel in kernels}

warm_up(Profile(mode="bpsk-1/2-conv"))
before = compiled()
for mode in ("64qam-3/4", "qpsk-1/2-conv"):
    rough = ChannelSettings(snr_db=8, interferer_db=5, lost_samples=900, loss_interval_s=0.02)
    measure_link(Profile(mode=mode), rough, StoppingRule(packets=42))
assert len(before) > 15 and compiled() == before
"""
    subprocess.run([sys.executable, "-c", script], check=True)
