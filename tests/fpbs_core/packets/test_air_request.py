from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fpbs_core.errors import FormatError, InputError
from fpbs_core.packets.air_answers import (
    AirAnswer,
    Answers,
    add_answers,
    read_answers,
    room_for_answers,
    with_room_for_answers,
)
from fpbs_core.packets.air_request import (
    MAX_BURSTS,
    decode_body,
    encode_body,
    encode_bursts,
    item_key,
)
from fpbs_core.packets.burst_inbox import BurstInbox
from fpbs_core.packets.burst_sizes import PAYLOAD_SIZES
from fpbs_core.packets.index_packet import IndexPacket, Ticket, decode_index, encode_index
from fpbs_core.packets.sizes import Layout
from fpbs_core.packets.uplink import Verdict
from fpbs_core.packets.wants import TunerReport, Want, whole_items

quick = settings(max_examples=60, deadline=None, derandomize=True)
names, words = st.text("abcé", min_size=1, max_size=8), st.integers(0, 2**32 - 1)
parts = st.sets(st.integers(0, 4095), min_size=1, max_size=20).map(lambda s: tuple(sorted(s)))
wants = st.lists(
    names.map(Want)
    | st.builds(Want, names, words, parts, st.just(0))
    | st.builds(Want, names, words, st.just(()), st.integers(1, 2**20)),
    min_size=1,
    max_size=15,
    unique_by=lambda want: want.name,
)
snrs = st.sampled_from([(), (12.5,), (None, -3.0, 40.0)])
reports = st.none() | st.builds(
    TunerReport, words, st.integers(0, 20), st.integers(0, 2**16 - 1), snrs
)
INDEX = encode_index(IndexPacket(6, 1, Ticket(7, 2**32 - 2), ()), 305)


@quick
@given(wants, reports, words, st.integers(0, 31), st.randoms())
def test_a_request_survives_its_bursts_in_any_order(wants, report, identity, sequence, rng):
    payloads, inbox = encode_bursts(identity, sequence, encode_body(wants, report)), BurstInbox()
    rng.shuffle(payloads)
    *early, (heard_id, heard_sequence, body) = map(inbox.add, payloads)
    assert (any(early), heard_id, heard_sequence, body.report) == (
        False,
        identity,
        sequence,
        report,
    )
    assert set(body.wants) == {(item_key(name), *rest) for name, *rest in wants}


@quick
@given(wants, reports, st.booleans(), st.data())
def test_a_damaged_body_is_read_or_refused(wants, report, spell, data):
    body = bytearray(encode_body(wants, report, spell))
    body[data.draw(st.integers(0, len(body) - 1))] = data.draw(st.integers(0, 255))
    with suppress(FormatError):
        assert decode_body(bytes(body[: data.draw(st.integers(0, len(body)))])).wants


@quick
@given(st.sampled_from([0x20, 0x3F, 0x00, 0x40]), st.binary(max_size=70), st.booleans())
def test_any_payload_is_a_request_or_is_counted_as_malformed(first, rest, is_whole):
    payload, inbox = (bytes([first]) + rest).ljust(8, b"\0"), BurstInbox()
    payload = payload[:5] + b"\0" + payload[6 : len(payload) // 4 * 4] if is_whole else payload
    heard = inbox.add(payload)
    if first >> 5 != 1 or len(payload) not in PAYLOAD_SIZES:
        assert (heard, inbox.malformed) == (None, 1)
    elif is_whole:
        assert (heard is None) == inbox.malformed


def test_ten_items_take_one_burst_and_a_vast_request_asks_for_its_first_items():
    assert list(map(len, encode_bursts(1, 0, encode_body(whole_items("abcdefghij"))))) == [48]
    body = encode_body(whole_items(map(str, range(1000))))
    assert len(encode_bursts(1, 0, body)) == MAX_BURSTS
    assert [want.key for want in decode_body(body).wants] == [item_key(str(n)) for n in range(240)]


def test_answers_fill_the_index_and_leave_the_rest_as_it_was():
    room = room_for_answers(INDEX)
    sent = Answers(tuple(AirAnswer(n, n % 32, Verdict(n % 4), 5) for n in range(room)), 9, True)
    packet = add_answers(INDEX, sent)
    assert (room, len(packet), decode_index(packet)) == (36, 305, decode_index(INDEX))
    served, heard = read_answers(packet)
    assert (heard, heard.answers[0].ticket(served)) == (sent, (7, 5))
    with pytest.raises(FormatError):
        read_answers(INDEX)


@quick
@given(st.binary(max_size=40))
def test_any_end_of_an_index_is_read_or_refused(tail):
    with suppress(FormatError):
        assert len(read_answers(INDEX[:13] + b"\x10" + tail)[1].answers) <= len(tail) // 8


def test_items_too_small_for_answers_are_refused_with_a_size_that_works():
    with pytest.raises(InputError, match="give 89 or more"):
        with_room_for_answers(Layout(item_bytes=88))
    assert with_room_for_answers(Layout(item_bytes=89)).answer_bytes == 11
