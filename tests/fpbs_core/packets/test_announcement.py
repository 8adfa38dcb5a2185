from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from fpbs_core.client.decoded_packet import interpret
from fpbs_core.errors import FormatError, InputError
from fpbs_core.packets.announcement import Offer, decode_announcement, encode_announcements

cells = st.none() | st.tuples(st.integers(0, 2**64 - 1), st.integers(0, 4095), st.integers(0, 3))


@given(st.integers(0, 2**32), st.lists(st.tuples(cells, cells), min_size=1, max_size=20))
def test_an_announcement_reads_back(served, columns):
    following, row = zip(*columns, strict=True)
    fields = encode_announcements(served, following, row)
    for own, field in zip((None, *following), fields, strict=True):
        read = decode_announcement(field, len(row))
        shift = 64 - read.tag_bits
        expected = [cell and Offer(cell[0] >> shift or 1, *cell[1:]) for cell in (own, *row)]
        assert (len(field), read.served) == (6 + 4 * len(row), served % 2**20)
        assert [read.own, *read.row] == expected
        assert read.tag_bits >= 14


def test_the_layout_is_the_manuals():
    # One channel: 4 bits of part width, 20 of served, then two cells of 28 bits.
    _, field = encode_announcements(5, [(0xABCDEF << 40, 2, 0)], [(0x123456 << 40, 1, 3)])
    assert field.hex() == "200005" + "1234567" + "abcdef8"


@given(st.integers(0, 255), st.binary(max_size=90), st.integers(0, 2))
def test_any_packet_is_read_or_refused(kind, rest, channel):
    with suppress(FormatError, InputError):
        packet = interpret(bytes([kind]) + rest, 1, channel, 2, 1)
        assert packet is None or packet.ahead is None or len(packet.ahead.row) == 2
