from dataclasses import replace

import numpy as np
import pytest

from flowgraphs import PRESETS
from flowgraphs.channel.chain import Chain
from flowgraphs.channel.noise import gaussian
from flowgraphs.profile import SIGNAL_POWER
from flowgraphs.uplink.air import Mixer, station_side, through_path, unsynchronised
from flowgraphs.uplink.burst import PULSE_REACH, modulate
from flowgraphs.uplink.detector import BurstCounts, Detector
from fpbs_core.packets.burst_sizes import PAYLOAD_SIZES


def air(*bursts, seed=0, length=8000):
    """Each burst is a start, a payload and an SNR in dB."""
    rng, mixer = np.random.default_rng(seed), Mixer()
    for start, payload, snr_db in bursts:
        frequency = rng.uniform(-0.01, 0.01)
        mixer.add(start, unsynchronised(modulate(payload), snr_db - 30, frequency, rng))
    return mixer.read(length) + gaussian(rng, length) * np.float32((SIGNAL_POWER / 1000) ** 0.5)


def detect(samples, cancel=True, chunk=10**9):
    detector, bursts = Detector(cancel), []
    for first in range(0, len(samples), chunk):
        bursts += detector.push(samples[first : first + chunk])
    return bursts + detector.finish(), detector.counts


@pytest.mark.parametrize("chunk", [37, 1000, 10**9])
@pytest.mark.parametrize("scale", [1e-4, 1, 3e4])
def test_abutting_bursts_of_every_size_are_heard_once_each_where_they_are(chunk, scale):
    payloads = [bytes([size]) * size for size in PAYLOAD_SIZES]
    bursts = [modulate(payload) for payload in payloads]
    found, counts = detect(np.concatenate(bursts) * np.float32(scale), chunk=chunk)
    assert [burst.payload for burst in found] == payloads
    starts = PULSE_REACH + np.cumsum([0, *map(len, bursts[:-1])])
    assert [burst.start for burst in found] == pytest.approx(starts, abs=1)
    assert counts == BurstCounts(detected=16, decoded=16)


@pytest.mark.parametrize("ppm", [-70, 70])
def test_a_lone_burst_is_heard_with_70_ppm_at_915_mhz_dc_and_8_bits(ppm):
    settings = replace(PRESETS["hackrf-rtlsdr"], clock_ppm=ppm, snr_db=10)
    assert (settings.carrier_hz, settings.dc_db, settings.adc_bits) == (915e6, 10, 8)
    rng, mixer = np.random.default_rng(1), Mixer()
    payloads = [rng.bytes(size) for size in PAYLOAD_SIZES]
    for n, payload in enumerate(payloads):
        mixer.add(3000 * n, through_path(modulate(payload), settings, 2e6, n))
    found, _ = detect(Chain(station_side(settings), 2e6, SIGNAL_POWER).process(mixer.read(50_000)))
    assert [burst.payload for burst in found] == payloads
    assert [2e6 * burst.frequency for burst in found] == pytest.approx([915 * ppm] * 16, abs=500)


def test_three_bursts_on_top_of_each_other_are_heard_only_by_cancelling():
    sent = (1000, b"weakest " * 4, 8), (1100, b"stronger" * 4, 17), (900, b"loudest " * 6, 26)
    for seed in range(5):
        found, counts = detect(air(*sent, seed=seed), chunk=500)
        assert {burst.payload for burst in found} == {payload for _, payload, _ in sent}
        assert counts == BurstCounts(detected=3, decoded=3)
        assert [burst.payload for burst in detect(air(*sent, seed=seed), False)[0]] == [sent[2][1]]


def test_a_burst_whose_data_is_jammed_counts_as_lost():
    samples = air((1000, bytes(32), 15))
    samples[1200:1700] += gaussian(np.random.default_rng(0), 500)
    assert detect(samples) == ([], BurstCounts(detected=1, lost=1))


def test_samples_that_are_no_numbers_do_no_lasting_harm():
    samples = air((50_000, bytes(32), 15), length=60_000)
    samples[100:103] = np.nan, np.inf, 1e38
    assert [burst.payload for burst in detect(samples)[0]] == [bytes(32)]
    assert detect(np.zeros(5000, np.complex64)) == ([], BurstCounts())
