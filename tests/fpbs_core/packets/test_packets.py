import struct
from contextlib import suppress
from hashlib import blake2b

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpbs_core.client.decoded_packet import interpret
from fpbs_core.errors import FormatError, InputError
from fpbs_core.packets import sizes
from fpbs_core.packets.data_packet import Part, decode_data, encode_data, encode_lookahead
from fpbs_core.packets.identity import TagFormat, choose_tag_format, item_id, tag_of
from fpbs_core.packets.index_packet import IndexPacket, Piece, Ticket, decode_index, encode_index
from fpbs_core.packets.rows import Rows, rows_that_fit
from fpbs_core.packets.sizes import Layout

words = st.integers(0, 2**32 - 1)
schemes = st.builds(TagFormat, words, st.integers(8, 32), st.integers(0, 12))


@st.composite
def rows_within(draw, channels, room_bytes):
    tag_format = draw(schemes)
    most = rows_that_fit(room_bytes, tag_format, channels)
    slots = draw(st.integers(min(most, 1), most))
    bits = draw(st.integers(0, 2 ** (slots * channels * tag_format.cell_bits) - 1))
    return Rows(tag_format, channels, slots, bits)


@st.composite
def data_packets(draw):
    layout = Layout(draw(st.integers(1, 20)), draw(st.integers(1, 300)))
    parts = draw(st.integers(1, 4096))
    number, payload = st.integers(0, parts - 1), st.binary(max_size=layout.item_bytes)
    fields = st.integers(0, 2**64 - 1), number, st.just(parts), words, payload, st.booleans()
    part = draw(st.none() | st.builds(Part, *fields, st.none()))
    return layout, part, draw(rows_within(layout.channels, 4 * layout.channels))


@st.composite
def index_packets(draw):
    channels, pieces = draw(st.integers(1, 20)), []
    for rows in draw(st.lists(rows_within(channels, 120), max_size=2)):
        length, repeats = draw(st.integers(rows.slots, 2**20)), draw(st.booleans())
        position = draw(st.integers(0, length - (1 if repeats else rows.slots)))
        pieces.append(Piece(rows, length, position, draw(words), repeats))
    return IndexPacket(channels, 1, draw(st.builds(Ticket, words, words)), tuple(pieces))


def test_the_default_packet_has_the_size_that_the_link_budget_assumes():
    assert Layout().packet_bytes == 305


def test_tags_are_splitmix64():
    # The first two outputs of Vigna's splitmix64.c from the state 0.
    assert tag_of(0, TagFormat(1, 32, 0)) == 0xE220A8397B1DCDAF >> 32
    assert tag_of(0, TagFormat(2, 17, 0)) == 0x6E789E6AA1B965F4 >> 47


def test_names_that_look_the_same_are_one_item():
    identity = int.from_bytes(blake2b("caf\u00e9".encode(), digest_size=8).digest())
    assert item_id("cafe\u0301") == item_id("caf\u00e9") == identity


@pytest.mark.parametrize(("count", "bits"), [(1, 8), (500, 15), (20_000, 26)])
def test_no_two_items_of_a_cycle_share_a_tag(count, bits):
    identities = [item_id(f"d{n}") for n in range(count)]
    tag_format = choose_tag_format(identities, 400, 2**32 - 1)
    assert (tag_format.tag_bits, tag_format.part_bits) == (bits, 9)
    assert len({tag_of(identity, tag_format) for identity in identities} - {0}) == count


def test_a_cycle_of_too_many_items_is_refused():
    with pytest.raises(InputError, match="at most 200,000"):
        choose_tag_format(range(200_001), 1, 0)


def test_a_data_packet_has_the_documented_bytes():
    rows = Rows.join(TagFormat(0x01020304, 10, 2), 2, [0xABC_DEF])
    part = Part(0x1122334455667788, 1, 3, 0xCAFEF00D, b"hi")
    packet = encode_data(part, encode_lookahead(rows, 2), Layout(2, 60))
    head = bytes.fromhex("02 1122334455667788 0001 0003 cafef00d 0002")
    lookahead = bytes.fromhex("01020304 0a 21 abcdef 0000000000")
    assert packet == head + lookahead + b"hi" + bytes(58)
    assert (len(head), 6 + 8) == (sizes.DATA_HEAD_BYTES, len(lookahead))
    assert list(rows.cells()) == [(0, 1, 0xABC >> 2, 0), (0, 2, 0xDEF >> 2, 3)]


def test_an_index_packet_has_the_documented_bytes():
    piece = Piece(Rows.join(TagFormat(7, 9, 0), 1, [0x1FF]), 5, 4, 2, True)
    packet = encode_index(IndexPacket(1, 1, Ticket(9, 2**32 + 3), (piece,)), 40)
    head = bytes.fromhex("01 01 01 01 00000009 00000003 01")
    piece_head = bytes.fromhex("00000007 09 00 01 00000005 00000004 00000002 0001")
    assert packet == head + piece_head + b"\xff\x80" + bytes(4)
    assert (len(head), len(piece_head)) == (sizes.INDEX_HEAD_BYTES, sizes.PIECE_HEAD_BYTES)


@given(data_packets())
def test_data_packets_come_back_as_sent(case):
    layout, part, rows = case
    packet = encode_data(part, encode_lookahead(rows, layout.channels), layout)
    assert len(packet) == layout.packet_bytes
    assert decode_data(packet, layout.channels) == (part, rows if rows.slots else None, None, ())


@given(index_packets())
def test_index_packets_come_back_as_sent(index):
    assert decode_index(encode_index(index, 305)) == index


def damaged(packet, data):
    spoilt = bytearray(packet)
    for at, value in data.draw(st.lists(st.tuples(st.integers(0, 60), st.integers(0, 255)))):
        spoilt[at % len(spoilt)] = value
    return bytes(spoilt[: data.draw(st.just(len(spoilt)) | st.integers(0, len(spoilt)))])


@given(data_packets(), st.data())
def test_a_damaged_data_packet_is_read_within_bounds_or_refused(case, data):
    layout, part, rows = case
    packet = damaged(encode_data(part, encode_lookahead(rows, layout.channels), layout), data)
    with suppress(FormatError):
        part, rows, *_ = decode_data(packet, layout.channels)
        if part:
            assert part.number < part.parts <= 4096
            assert len(part.payload) == struct.unpack_from(">H", packet, 17)[0]
        assert rows is None or rows.size_bytes <= 4 * layout.channels


@given(index_packets(), st.data())
def test_a_damaged_index_is_read_within_bounds_or_refused(index, data):
    with suppress(FormatError, InputError):
        heard = interpret(damaged(encode_index(index, 305), data), 9, 0, index.channels, 1)
        for piece in heard.announcements if heard else ():
            assert piece.mask.bit_length() <= piece.cycle.length <= 2**20
            for copies in piece.by_tag.values():
                assert all(piece.mask >> position & 1 for position, _, _ in copies)


def test_tickets_wrap_round():
    assert Ticket(1, 3).has_passed(Ticket(1, 2**32 - 1))
    assert Ticket(1, 3).has_passed(Ticket(1, 3))
    assert not Ticket(1, 2**32 - 1).has_passed(Ticket(1, 3))
    assert Ticket(2, 0).has_passed(Ticket(1, 3))
