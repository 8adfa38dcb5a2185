"""The socket's limits, each against a socket that the test has bound itself."""

import socket
from contextlib import ExitStack, closing, suppress
from functools import partial

import pytest
import zmq

from flowgraphs import Profile
from flowgraphs.runtime.worker import Worker
from flowgraphs.sockets.link import Access
from fpbs_core.packets.uplink import (
    Answer,
    UplinkRequest,
    Verdict,
    decode_answer,
    encode_answer,
    encode_request,
)
from fpbs_core.packets.wants import TunerReport, whole_items
from fpbs_testbed.measurements.load import send_load
from tx_app import rolling, uplink_connections
from tx_app.rolling import RollingSource
from tx_app.uplink_server import Transport
from tx_app.uplink_socket import ID_AT, MAX_FRAMES, UplinkSocket


def accept(message, *_):
    return encode_answer(Answer(message[ID_AT : ID_AT + 16], Verdict.ACCEPTED))


@pytest.fixture
def uplink():
    with (
        closing(UplinkSocket("tcp://127.0.0.1:*", Access())) as bound,
        Worker("uplink", lambda cancelled: bound.serve(accept, cancelled), 5),
    ):
        yield bound


def connect(uplink):
    return socket.create_connection(("127.0.0.1", int(uplink.endpoint.rpartition(":")[2])), 20)


def is_served(uplink):
    return send_load(uplink.endpoint, [["a"]], 1, 1).answers["accepted"] == 1


def test_a_connection_past_its_rate_is_told_busy_and_another_is_not(uplink, monkeypatch):
    monkeypatch.setattr(uplink_connections, "REQUESTS_AT_ONCE", 100)
    monkeypatch.setattr(uplink_connections, "REQUESTS_A_SECOND", 1e-3)
    answers = send_load(uplink.endpoint, [["a"]], 300, 1).answers
    assert (answers["accepted"], answers["busy"], uplink.summary()["too_fast"]) == (100, 200, 200)
    assert is_served(uplink)


def test_the_idlest_connection_makes_room_for_a_newcomer(uplink, monkeypatch):
    monkeypatch.setattr(uplink_connections, "MAX_CONNECTIONS", 5)
    with ExitStack() as stack:
        idle = [stack.enter_context(connect(uplink)) for _ in range(5)]
        assert is_served(uplink)
        while idle[0].recv(100):  # ZMQ's greeting, and then the end
            pass
        assert uplink.summary()["disconnected"] == 1


def test_too_many_frames_end_the_connection(uplink):
    with zmq.Context.instance().socket(zmq.DEALER) as dealer:
        dealer.linger = 0
        with dealer.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
            dealer.connect(uplink.endpoint)
            dealer.send_multipart([b"x"] * MAX_FRAMES)
            dealer.recv()
            assert uplink.summary()["disconnected"] == 0
            dealer.send_multipart([b"x"] * (MAX_FRAMES + 1))
            monitor.recv_multipart()
            dealer.disable_monitor()
    assert uplink.summary()["disconnected"] == 1
    assert is_served(uplink)


def test_a_message_that_never_ends_is_cut_off(uplink):
    # ZMTP 1.0 needs no handshake: an empty identity, then frames that each promise another.
    frames, sent = (bytes([201, 1]) + bytes(200)) * 500, 0
    with connect(uplink) as stream, suppress(ConnectionError):
        stream.sendall(bytes([1, 0]))
        while sent < 2**29:
            stream.sendall(frames)
            sent += len(frames)
    assert uplink_connections.MAX_UNFINISHED_BYTES / 2 < sent < 2**29
    assert uplink.summary()["disconnected"] == 1
    assert is_served(uplink)


def test_a_client_that_floods_the_queue_leaves_room_for_the_others():
    with closing(UplinkSocket("tcp://127.0.0.1:*", Access())) as bound:
        source = RollingSource(Profile(), bound, None, "rolling-fcfs", queue=2000)
        with Worker("uplink", partial(bound.serve, source.server.answer), 5):
            flood = send_load(bound.endpoint, [["a"]], 3000, 1).answers
            assert (flood["accepted"], flood["busy"]) == (1500, 1500)
            assert send_load(bound.endpoint, [["b"]], 100, 1).answers["accepted"] == 100


def test_reports_get_into_a_full_queue_but_cannot_grow_it_without_end(monkeypatch):
    monkeypatch.setattr(rolling, "MAX_QUEUED_PARTS", 4)
    source = RollingSource(Profile(), Transport(), None, "rolling-fcfs")

    def is_accepted(client, names):
        report = TunerReport(len(names), 0)
        message = encode_request(UplinkRequest(client.to_bytes(16), whole_items(names), report))
        return decode_answer(source.server.answer(message)).verdict == Verdict.ACCEPTED

    assert [is_accepted(client, "a") for client in range(5)] == [True] * 4 + [False]
    assert [is_accepted(client, "abc") for client in range(4)] == [True, False, False, False]
    assert source.core.audience.pending_parts == 6


def test_a_request_that_a_report_reopens_is_served_once_with_its_whole_wait():
    source, tickets = RollingSource(Profile(), Transport(), None, "rolling-fcfs"), []
    source.on_served = lambda follower: tickets.append(follower.ticket)
    for report in TunerReport(1, 0), TunerReport(10, 1, waited_slots=9):
        source.server.answer(encode_request(UplinkRequest(bytes(16), whole_items("a"), report)))
        for _ in range(10):
            source.next_frame()
    # Slot 11 announces the item for slot 13, and the client has waited since slot 1.
    assert (source.demand(), tickets) == ((0, 1, [13]), [1, 1])
