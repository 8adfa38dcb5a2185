"""Where things lie in one channel's slot, a grid shaped (symbols, 49 subcarriers)."""

from functools import cache

import numpy as np

from flowgraphs.arrays import Indices, Samples
from flowgraphs.modem.sequences import pilot_elements, sync_elements
from flowgraphs.profile import CARRIERS, MIN_BLOCKS, PILOT_SPACING, SYNC_SYMBOLS

SHORTEST_SLOT_SYMBOLS = SYNC_SYMBOLS + PILOT_SPACING * MIN_BLOCKS
# Indexes a grid's pilots. A block's last symbol has them, so no data lies beyond the lattice.
PILOTS = np.s_[SYNC_SYMBOLS - 1 :: PILOT_SPACING, ::PILOT_SPACING]


def blocks_in(symbols: int) -> int:
    return (symbols - SYNC_SYMBOLS) // PILOT_SPACING


def known_elements(channel: int, symbols: int) -> Samples:
    """The grid with synchronisation and pilots in place, and zeros for data."""
    grid = np.zeros((symbols, CARRIERS), np.complex64)
    grid[:SYNC_SYMBOLS] = sync_elements(channel)
    grid[PILOTS] = pilot_elements(channel, blocks_in(symbols))
    return grid


@cache
def data_positions(symbols: int) -> Indices:
    """The header's elements and then the payload's, as indexes into the flattened grid."""
    return np.flatnonzero(known_elements(0, symbols) == 0).astype(np.int32)
