"""The sizes of the uplink's bursts, which the modem and the slot model share."""

PAYLOAD_SIZES = range(8, 72, 4)
SAMPLES_PER_SYMBOL = 2
PREAMBLE_SYMBOLS = 64
HEAD_SYMBOLS = PREAMBLE_SYMBOLS + len(PAYLOAD_SIZES)  # the preamble, then the size word
PILOT_SPACING = 16

_CRC_AND_TAIL_BITS = 32 + 6


def burst_symbols(payload_bytes: int) -> int:
    """QPSK at rate 1/2 takes a symbol for each bit, and a pilot follows every 15 of them."""
    data = 8 * payload_bytes + _CRC_AND_TAIL_BITS
    return HEAD_SYMBOLS + data + data // (PILOT_SPACING - 1)


def burst_samples(payload_bytes: int) -> int:
    """Without the tails of the first and the last pulse."""
    return SAMPLES_PER_SYMBOL * burst_symbols(payload_bytes)
