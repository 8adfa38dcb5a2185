"""The sizes of packets, which both ends derive from |C| and the item size."""

INDEX_CHANNEL = 0
MAX_ITEM_BYTES = 4096

DATA_HEAD_BYTES = 19
LOOKAHEAD_HEAD_BYTES = 6
INDEX_HEAD_BYTES = 2
PIECE_HEAD_BYTES = 18
MAX_TAG_BYTES = 4


def lookahead_bytes(channels: int) -> int:
    """Room for tags in a data packet: one slot of the widest tags, two or more of usual ones."""
    return channels * MAX_TAG_BYTES


def packet_bytes(channels: int, item_bytes: int) -> int:
    """The size of every packet, index or data, without the modem's header and CRC."""
    data = DATA_HEAD_BYTES + LOOKAHEAD_HEAD_BYTES + lookahead_bytes(channels) + item_bytes
    # However small the items, an index packet holds two pieces of at least one slot.
    index = INDEX_HEAD_BYTES + 2 * (PIECE_HEAD_BYTES + channels * MAX_TAG_BYTES)
    return max(data, index)
