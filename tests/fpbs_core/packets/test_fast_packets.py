from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from fpbs_core.errors import FormatError
from fpbs_core.packets.air_request import decode_body, encode_body
from fpbs_core.packets.announcement import decode_announcement, encode_announcements
from fpbs_core.packets.data_packet import decode_data, encode_fast
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.speeds import rounded_snr
from fpbs_core.packets.uplink import UplinkRequest, decode_request, encode_request
from fpbs_core.packets.wants import TunerReport, whole_items
from fpbs_core.station.content import Content
from fpbs_core.station.fountain import Fountain

snrs = st.lists(st.none() | st.floats(-99, 199).map(rounded_snr), min_size=1, max_size=21)
damages = st.tuples(st.integers(0, 60), st.integers(0, 900), st.binary(max_size=4))


def damaged(message, damage):
    at, cut, put = damage
    return message[:at] + put + message[at + len(put) : len(message) - cut * (cut % 2)]


@given(st.binary(min_size=17, max_size=400), st.booleans(), st.integers(0, 999), damages)
def test_a_fast_cell_gives_back_its_parts_and_a_damaged_one_only_possible_ones(
    data, repair, first, damage
):
    layout, fountain = Layout(2, 16, repair=repair), Fountain()
    content = Content.load("a", lambda name: data * 3, layout)
    numbers = range(first, first + min(5, content.parts))
    parts = [fountain.draw(content, number % content.parts) for number in numbers]
    field = encode_announcements(0, [None] * 2, [None] * 2)[1]
    packet = encode_fast(parts, content.part_bytes, field, layout)
    decoded = decode_data(packet + bytes(first), 2)
    assert [decoded.part, *decoded.more] == parts
    with suppress(FormatError):
        for part in decode_data(damaged(packet, damage), 2).more:
            assert part.number < (part.code.packets if part.code else part.parts)


@given(st.integers(1, 20), st.booleans())
def test_only_the_index_invites_snrs(channels, invites):
    row = [(2**63, 7, 1)] * channels
    fields = encode_announcements(5, row, row, invites)
    decoded = [decode_announcement(field, channels) for field in fields]
    assert [each.invites_snrs for each in decoded] == [invites] + [False] * channels
    assert decoded[0].own is None


@given(snrs.filter(lambda levels: set(levels) != {None}), damages)
def test_both_uplinks_carry_the_snrs(levels, damage):
    request = UplinkRequest(bytes(16), whole_items("ab"), TunerReport(9, 1, 2, tuple(levels)))
    message, body = encode_request(request), encode_body(request.wants, request.report)
    assert decode_request(message) == request
    assert decode_body(body).report == request.report
    with suppress(FormatError):
        other = decode_request(damaged(message, damage))
        assert decode_request(encode_request(other)).report == other.report
    with suppress(FormatError):
        assert decode_body(damaged(body, damage)).wants
