import numpy as np
import pytest

from flowgraphs.blocks.spectrum import Glimpse


def tone(cycles_a_sample, count=50_000):
    return np.exp(2j * np.pi * cycles_a_sample * np.arange(count)).astype(np.complex64)


def test_a_glimpse_takes_one_copy_for_each_reading():
    glimpse, buffer = Glimpse(), tone(0.25)
    glimpse.offer(buffer[:10])
    assert glimpse.spectrum() == (0, [])
    glimpse.offer(buffer)
    buffer[:] = tone(-0.25)
    glimpse.offer(buffer)

    row, power_db = glimpse.spectrum()
    assert (row, np.argmax(power_db) / len(power_db)) == (1, 0.75)
    assert np.mean(10 ** (np.array(power_db) / 10)) == pytest.approx(1, rel=0.02)
    assert glimpse.spectrum() == (row, power_db)
    glimpse.offer(buffer)
    row, power_db = glimpse.spectrum()
    assert (row, np.argmax(power_db) / len(power_db)) == (2, 0.25)


def test_samples_that_are_not_finite_are_left_out():
    glimpse, samples = Glimpse(), tone(0.25)
    samples[-5], samples[-1000] = np.nan, np.inf
    glimpse.offer(samples)
    assert np.isfinite(glimpse.spectrum()[1]).all()
    glimpse.offer(np.full_like(samples, np.nan))
    assert glimpse.spectrum() == (2, [])
