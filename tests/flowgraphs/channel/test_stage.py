import numpy as np

from flowgraphs.channel.limits import BLOCK
from flowgraphs.channel.stage import Tape, indices, phasors, slow_curve


def test_a_tape_reads_on_without_gap_or_repeat():
    tape = Tape(indices)
    sizes = [0, 1, BLOCK - 1, 0, BLOCK, 5, 3 * BLOCK, 7]
    read = np.concatenate([tape.read(size) for size in sizes])
    assert np.array_equal(read, np.arange(sum(sizes)))


def test_phasors_stay_exact_after_a_billion_turns():
    fractions = np.arange(-2048, 2049) / 4096
    assert np.abs(phasors(1e9 + fractions) - np.exp(2j * np.pi * fractions)).max() < 1e-6


def test_a_slow_curve_joins_its_knots_with_straight_lines():
    at = np.arange(BLOCK, 2 * BLOCK)
    knots = np.arange(BLOCK, 2 * BLOCK + 1, 256)
    assert np.allclose(slow_curve(np.square, BLOCK, 256), np.interp(at, knots, knots**2), 1e-12)
