import os
import tempfile
import threading
import time
from contextlib import contextmanager

import pytest
import zmq
from gnuradio import blocks
from hypothesis import given
from hypothesis import strategies as st

from flowgraphs.blocks.slot_source import SlotSource
from flowgraphs.profile import Profile
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.sockets.feed import SlotFeeder, transmit
from fpbs_core.errors import FormatError, InputError
from fpbs_core.packets.frame import END_MESSAGE, SlotFrame, decode_frame, encode_frame, frame_bytes

PROFILE = Profile(channels=2, item_bytes=64)
SIZE = frame_bytes(2, PROFILE.packet_bytes)


def frame(slot):
    return SlotFrame(slot, 3, (bytes([1 + slot % 255]) * PROFILE.packet_bytes,) * 3)


def wait_for(condition):
    while not condition():
        time.sleep(0.005)


@contextmanager
def running(source):
    """Gives a list that, on leaving, holds the frames that the source put out."""
    graph, sink, frames = Flowgraph(), blocks.vector_sink_b(), []
    paced = [blocks.throttle(1, 500 * SIZE)] if source._live else []
    graph.connect(source, *paced, sink)
    thread = threading.Thread(target=graph.run_to_end, daemon=True)
    thread.start()
    yield frames
    thread.join(60)
    assert not thread.is_alive(), f"the feed never ended: {source.slots} slots came"
    data = bytes(sink.data())
    frames += [
        decode_frame(data[n : n + SIZE], 2, PROFILE.packet_bytes) for n in range(0, len(data), SIZE)
    ]


def feed_and_hang_up(endpoint, messages):
    """As another program does: it is gone once the kernel has its last byte."""
    with zmq.Context() as context, context.socket(zmq.PUSH) as push:
        push.connect(endpoint)
        for message in messages:
            push.send(message)


def test_frames_pass_whole_and_in_order():
    source = SlotSource(PROFILE)
    with running(source) as frames:
        transmit(map(frame, range(1, 301)), source.endpoint, lambda: False)
    assert frames == [frame(slot) for slot in range(1, 301)]
    assert (source.slots, source.fillers, source.malformed) == (300, 0, 0)


@pytest.mark.parametrize("endpoint", ["tcp://127.0.0.1:*", "ipc://feed", "ipc://@fpbs-feed-{pid}"])
def test_a_feeder_that_hangs_up_on_a_full_queue_loses_nothing(endpoint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sent = [frame(slot) for slot in range(1, 101)]
    source = SlotSource(PROFILE, endpoint.format(pid=os.getpid()))
    feed_and_hang_up(source.endpoint, [*map(encode_frame, sent), END_MESSAGE])
    with running(source) as frames:
        pass
    assert frames == sent


@pytest.mark.parametrize("endpoint", ["tcp://127.0.0.1:*", "ipc://feed"])
def test_the_feed_outlives_a_connection_that_it_drops(endpoint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = SlotSource(PROFILE, endpoint)
    with running(source) as frames:
        feed_and_hang_up(source.endpoint, [bytes(2**21)])
        feed_and_hang_up(source.endpoint, [encode_frame(frame(1)), END_MESSAGE])
    assert frames == [frame(1)]


def test_an_ipc_feed_holds_its_feeder_back_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", ".")
    source = SlotSource(PROFILE, "ipc://feed", live=True)
    with pytest.raises(InputError, match="in use"):
        SlotSource(PROFILE, "ipc://feed")
    with pytest.raises(InputError, match="cannot use ipc://missing/feed"):
        SlotSource(PROFILE, "ipc://missing/feed")
    with zmq.Context() as context, context.socket(zmq.PUSH) as push:
        push.sndhwm, push.sndbuf, push.linger = 2, 8192, 0
        push.connect(source.endpoint)
        sent = 0
        while sent < 20_000 and push.poll(200, zmq.POLLOUT):
            push.send(encode_frame(frame(sent)))
            sent += 1
        source.stop()
    assert sent < 20_000
    assert not list(tmp_path.iterdir())


def test_a_modulator_that_takes_nothing_holds_the_feeder_back():
    source = SlotSource(PROFILE, live=True)
    give_up_at = time.monotonic() + 0.3
    with SlotFeeder(source.endpoint) as feeder:
        sent = sum(feeder.send(frame(n), lambda: time.monotonic() > give_up_at) for n in range(100))
    source.stop()
    assert sent < 10


def test_bad_messages_are_counted_and_dropped():
    good = encode_frame(frame(1))
    other = encode_frame(SlotFrame.filler(1, 0, 3, PROFILE.packet_bytes))
    newer = good[:4] + b"\2" + good[5:]
    bad = [
        [b""],
        [b"hello"],
        [good[:-1]],
        [good + b"\0"],
        [other],
        [newer],
        [good, good],
        [bytes(10**6)],
    ]
    source = SlotSource(PROFILE, "tcp://127.0.0.1:*")
    with zmq.Context() as context, context.socket(zmq.PUSH) as push, running(source) as frames:
        push.connect(source.endpoint)
        for parts in [*bad, [good], [END_MESSAGE]]:
            push.send_multipart(parts)
    assert frames == [frame(1)]
    assert source.malformed == len(bad)


def test_fillers_hold_the_timing_through_a_pause_and_late_frames_are_dropped():
    source = SlotSource(PROFILE, live=True)
    with running(source) as frames, SlotFeeder(source.endpoint) as feeder:
        feeder.send(frame(1))
        wait_for(lambda: source.slots > source.fillers and source.slot > 20)
        slot = 1
        while source.slots - source.fillers < 10:
            slot += 1
            feeder.send(frame(slot))
        feeder.end(lambda: False)
    frames = frames[frames.index(frame(1)) :]
    assert [f.slot for f in frames] == list(range(1, len(frames) + 1))
    fillers = [f for f in frames if f != frame(f.slot)]
    assert fillers[:19] == [SlotFrame.filler(n, 3, 2, PROFILE.packet_bytes) for n in range(2, 21)]
    assert source.late == len([f for f in fillers if f.slot <= slot])


def test_a_new_feeder_brings_its_own_numbers():
    source = SlotSource(PROFILE)
    with running(source) as frames:
        with SlotFeeder(source.endpoint) as feeder:
            feeder.send(frame(500))
            wait_for(lambda: source.slots)
        with SlotFeeder(source.endpoint) as feeder:
            feeder.send(frame(1))
            feeder.end(lambda: False)
    assert frames == [frame(500), frame(1)]


@given(at=st.integers(0, SIZE), cut=st.integers(0, 20), put=st.binary(max_size=20))
def test_a_damaged_message_is_refused_or_means_what_it_says(at, cut, put):
    good = encode_frame(frame(7))
    message = good[:at] + put + good[at + cut :]
    try:
        decoded = decode_frame(message, 2, PROFILE.packet_bytes)
    except FormatError:
        assert message[:8] != good[:8] or len(message) != SIZE
    else:
        assert encode_frame(decoded) == message
