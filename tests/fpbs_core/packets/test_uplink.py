from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpbs_core.errors import FormatError
from fpbs_core.inputs.names import clean_name, name_fault
from fpbs_core.packets.index_packet import Ticket
from fpbs_core.packets.uplink import (
    Answer,
    UplinkRequest,
    Verdict,
    decode_answer,
    decode_request,
    encode_answer,
    encode_request,
)
from fpbs_core.packets.wants import TunerReport, Want

ID = bytes(range(16))
ids = st.binary(min_size=16, max_size=16)
words = st.integers(0, 2**32 - 1)
names = st.text(min_size=1, max_size=40).map(clean_name).filter(lambda name: not name_fault(name))
parts = st.sets(st.integers(0, 4095), min_size=1, max_size=9).map(sorted).map(tuple)
wants = st.one_of(
    st.builds(Want, names, st.just(0), st.just(()), st.just(0)),
    st.builds(Want, names, words, parts, st.just(0)),
    st.builds(Want, names, words, st.just(()), st.integers(1, 2**17)),
)
asks = st.builds(
    UplinkRequest,
    ids,
    st.lists(wants, min_size=1, unique_by=lambda w: w.name).map(tuple),
    st.none() | st.builds(TunerReport, words, st.integers(0, 20), words, st.just(())),
)
answers = st.builds(
    Answer, ids, st.sampled_from(Verdict), st.builds(Ticket, words, words), st.integers(0, 65535)
)


def test_messages_have_the_documented_bytes():
    ask = encode_request(UplinkRequest(ID, (Want("A"), Want("bc", 0xCAFEF00D, (2, 7)))))
    assert ask == b"FPBQ\1" + ID + bytes.fromhex("0002 01 41 0000 02 6263 0002 cafef00d 0002 0007")
    answer = encode_answer(Answer(ID, Verdict.BUSY, Ticket(5, 6), 7))
    assert answer == b"FPBA\1" + ID + bytes.fromhex("03 00000005 00000006 0007")


@given(asks, answers)
def test_messages_come_back_as_sent(ask, answer):
    assert decode_request(encode_request(ask)) == ask
    assert decode_answer(encode_answer(answer)) == answer


@given(asks, answers, st.data())
def test_a_message_that_is_cut_short_or_runs_on_is_refused(ask, answer, data):
    for message, decode in (
        (encode_request(ask), decode_request),
        (encode_answer(answer), decode_answer),
    ):
        for wrong in message[: data.draw(st.integers(0, len(message) - 1))], message + b"\0":
            with pytest.raises(FormatError):
                decode(wrong)


@given(st.integers(0, 3) | st.integers(0, 65535), st.binary(max_size=60))
def test_random_bytes_give_sound_names_or_are_refused(count, body):
    with suppress(FormatError):
        ask = decode_request(b"FPBQ\1" + ID + count.to_bytes(2) + body)
        assert len(ask.wants) == count > 0
        assert not any(name_fault(want.name) for want in ask.wants)
    with suppress(FormatError):
        assert decode_answer((b"FPBA\1" + ID + body)[:32]).verdict in Verdict


@pytest.mark.parametrize(
    "message",
    [
        encode_request(UplinkRequest(ID, ())),
        encode_request(UplinkRequest(ID, (Want("a"), Want("a")))),
        encode_request(UplinkRequest(ID, (Want("a\x1b[2J"),))),
        encode_request(UplinkRequest(ID, (Want(" "),))),
        encode_request(UplinkRequest(ID, tuple(Want(f"{n:0200}") for n in range(400)))),
        encode_request(UplinkRequest(ID, (Want("a"),))).replace(b"FPBQ\1", b"FPBQ\2"),
        b"FPBQ\1" + ID + b"\0\1\1\xff\0\0",
        b"FPBQ\1" + ID + b"\0\1\1a\xff\xff\0\0\0\0",
    ],
    ids=["none", "twice", "control", "blank", "oversized", "newer", "not UTF-8", "false count"],
)
def test_unsound_requests_are_refused(message):
    with pytest.raises(FormatError):
        decode_request(message)
