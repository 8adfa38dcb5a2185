from dataclasses import replace

import numpy as np
import pytest

from flowgraphs.channel.chain import Chain
from flowgraphs.channel.settings import PRESETS, ChannelSettings
from fpbs_core import InputError


def in_chunks(settings, signal, cuts, seed=3):
    chain = Chain(settings, 2e6, 0.1, seed)
    return np.concatenate([*map(chain.process, np.split(signal, cuts)), chain.flush()])


@pytest.mark.parametrize("name", [*PRESETS, "everything"])
def test_chunk_sizes_never_change_the_output(name, everything, wideband):
    settings = PRESETS.get(name, everything)
    signal = wideband(80_000)
    untouched = signal.copy()
    sizes = [0, 1, 1, 2, 0, 31, 20_000, *np.random.default_rng(1).integers(0, 700, 100)]
    whole, cut = in_chunks(settings, signal, []), in_chunks(settings, signal, np.cumsum(sizes))
    assert np.array_equal(whole, cut)
    assert np.array_equal(signal, untouched)


def test_clean_changes_nothing(wideband):
    assert np.array_equal(in_chunks(PRESETS["clean"], wideband(1000), []), wideband(1000))


def test_the_seed_changes_the_output(everything, wideband):
    first, second = (in_chunks(everything, wideband(1000), [], seed) for seed in (0, 1))
    assert np.mean(first[:500] == second[:500]) < 0.1


def test_one_impairment_leaves_the_draws_of_another_alone(impair):
    zeros = np.zeros(1000)
    faded = impair(zeros, snr_db=0, doppler_hz=100, phase_noise_deg=5)
    assert np.array_equal(faded, impair(zeros, snr_db=0))


@pytest.mark.parametrize("ppm", [-500, 500])
def test_the_last_sample_passes_every_stage_that_holds_samples_back(impair, ppm):
    signal = np.zeros(10_000)
    signal[-1] = 1
    heard = np.abs(impair(signal, delay_samples=40.3, clock_ppm=ppm))
    assert heard.argmax() == round((9999 + 40.3) / (1 + ppm * 1e-6))
    assert heard.max() > 0.8


def test_a_new_snr_is_as_good_as_that_snr_from_the_start(everything, wideband):
    chain = Chain(everything, 2e6, 0.1)
    chain.set_snr_db(-5)
    fresh = Chain(replace(everything, snr_db=-5), 2e6, 0.1)
    assert np.array_equal(chain.process(wideband(1000)), fresh.process(wideband(1000)))
    with pytest.raises(InputError, match="snr_db"):
        chain.set_snr_db(float("nan"))


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({}, (0, 0.1), "sample_rate"),
        ({}, (2e6, 0), "signal_power"),
        ({}, (2e6, 0.1, -1), "seed"),
        ({"carrier_offset_hz": 1.1e6}, (2e6, 0.1), "carrier_offset_hz.*within 1000000 Hz"),
        ({"clock_ppm": -500, "carrier_hz": 2.4e9}, (2e6, 0.1), "1200000 Hz"),
        ({"interferer_db": 0}, (250e3, 0.1), "interferer_offset_hz"),
        ({"doppler_hz": 6e4}, (1e5, 0.1), "doppler_hz"),
    ],
)
def test_what_cannot_be_modelled_is_refused(settings, arguments, message):
    with pytest.raises(InputError, match=message):
        Chain(ChannelSettings(**settings), *arguments)
