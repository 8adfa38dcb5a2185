import threading
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
import zmq
from gnuradio import blocks, gr, zeromq

from flowgraphs.profile import Profile
from flowgraphs.radios.opening import open_sink, open_source
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.sockets.link import Access, Link

PROFILE = Profile(sample_rate=1e5)
RAMP = np.arange(1000, dtype=np.complex64)


@pytest.fixture
def endpoint(tmp_path_factory):
    return f"ipc://{tmp_path_factory.mktemp('z')}/air"


@contextmanager
def running(*chain):
    graph, over = Flowgraph(), threading.Event()
    graph.connect(*chain)
    thread = threading.Thread(target=graph.run_to_end, args=(over.is_set,))
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


@contextmanager
def station(endpoint, samples):
    with (
        open_sink(RadioSettings(f"zmq:{endpoint}"), PROFILE) as radio,
        running(blocks.vector_source_c(samples, True), radio.block),
    ):
        yield radio


@contextmanager
def receiver(endpoint, sink=None):
    sink = sink or blocks.vector_sink_c()
    with (
        open_source(RadioSettings(f"zmq:{endpoint}"), PROFILE) as radio,
        running(radio.block, sink),
    ):
        yield radio, sink


class Gate(gr.sync_block):
    """Passes nothing until it is opened."""

    def __init__(self):
        super().__init__("gate", [np.complex64], [np.complex64])
        self.opened = threading.Event()

    def work(self, inputs, outputs):
        self.opened.wait()
        outputs[0][:] = inputs[0]
        return len(outputs[0])


def wait_for(condition):
    while not condition():
        time.sleep(0.01)


def test_receivers_join_before_and_after_the_station_and_outlive_its_restart(endpoint):
    with ExitStack() as stack:
        _, early = stack.enter_context(receiver(endpoint))
        with station(endpoint, RAMP):
            _, late = stack.enter_context(receiver(endpoint))
            wait_for(lambda: len(early.data()) > 2000 and len(late.data()) > 2000)
        assert set(np.diff(late.data()[:2000])) == {1, -999}
        with station(endpoint, [1j]):
            wait_for(lambda: early.data()[-1] == late.data()[-1] == 1j)


def test_a_receiver_with_no_station_says_so(endpoint):
    with receiver(endpoint) as (radio, heard):
        assert "start the station" in radio.advice()[0]
        with station(endpoint, RAMP):
            wait_for(heard.data)
        assert "start the station" not in str(radio.advice())


def test_a_pause_in_the_samples_is_reported_but_the_wait_for_the_first_is_not(endpoint):
    link = Link(zmq.XPUB, endpoint, Access(), bind=True)
    with receiver(endpoint) as (radio, sink):
        link.socket.recv()  # the subscription
        pauses = []
        while not any(pauses):
            time.sleep(0.4)
            link.socket.send(RAMP)
            wait_for(lambda: len(sink.data()) > len(pauses) * len(RAMP))
            pauses.append(radio.report()["silent_seconds"])
    link.close()
    assert pauses[0] == 0
    assert pauses[-1] > 0.25
    # Asking changes nothing, and a task that begins after the pause is not told of it.
    assert radio.caveats() == radio.caveats() != []
    assert radio.caveats(first_sample=len(sink.data())) == []


def test_a_receiver_that_was_opened_long_before_its_start_hears_nothing_old(endpoint):
    link, sink = Link(zmq.PUB, endpoint, Access(), bind=True), blocks.vector_sink_c()
    with open_source(RadioSettings(f"zmq:{endpoint}"), PROFILE) as radio:
        for _ in range(40):
            link.socket.send(RAMP)
            time.sleep(0.01)
        with running(radio.block, sink):
            while not sink.data():
                link.socket.send(np.full(10, 1j, np.complex64))
                time.sleep(0.01)
    link.close()
    assert set(sink.data()) == {1j}


def test_stock_gnu_radio_blocks_send_to_us_and_receive_from_us(endpoint):
    theirs = blocks.vector_sink_c()
    with station(endpoint, RAMP), running(zeromq.sub_source(8, 1, endpoint), theirs):
        wait_for(lambda: len(theirs.data()) > 2000)
    assert set(np.diff(theirs.data()[:2000])) == {1, -999}
    sender = blocks.vector_source_c(RAMP, True), blocks.throttle(8, 1e5)
    with receiver(endpoint) as (_, ours), running(*sender, zeromq.pub_sink(8, 1, endpoint)):
        wait_for(lambda: len(ours.data()) > 2000)
    assert set(np.diff(ours.data()[:2000])) == {1, -999}


def test_a_starved_station_counts_an_underrun(endpoint):
    # At 1,000 samples a second, the throttle leaves most of a second between its bursts.
    source = blocks.vector_source_c(RAMP, True), blocks.throttle(8, 1000)
    source[1].set_max_noutput_items(600)
    with (
        open_sink(RadioSettings(f"zmq:{endpoint}"), PROFILE) as radio,
        running(*source, radio.block),
    ):
        wait_for(lambda: radio.counts.underruns)
    assert "Underruns" in radio.advice()[0]


def test_a_slow_reader_loses_samples_in_bounded_memory_and_counts_it(endpoint):
    link, gate = Link(zmq.PUB, endpoint, Access(), bind=True), Gate()
    with open_source(RadioSettings(f"zmq:{endpoint}"), PROFILE) as radio:
        sink = blocks.null_sink(8)
        with running(radio.block, gate, sink):
            while radio.counts.overflows < 3:
                link.socket.send(np.ones(50_000, np.complex64))
                time.sleep(0.001)
            gate.opened.set()
            wait_for(lambda: sink.nitems_read(0))
    link.close()
    assert "Overflows" in radio.advice()[0]


def test_a_receiver_that_never_reads_holds_up_neither_the_station_nor_its_exit():
    fast = Profile(sample_rate=20e6)
    with open_sink(RadioSettings("zmq:tcp://127.0.0.1:*"), fast) as radio:
        endpoint = radio.actual["endpoint"]
        options = {zmq.SUBSCRIBE: b"", zmq.RCVHWM: 1}
        stuck = Link(zmq.SUB, endpoint, Access(), bind=False, options=options)
        source = blocks.null_source(8)
        source.set_min_output_buffer(0, 2**18)
        with running(source, radio.block):
            stuck.socket.poll()
            # More than the station's queue and the kernel's hold.
            target = source.nitems_written(0) + 20e6
            wait_for(lambda: source.nitems_written(0) > target)
    open_sink(RadioSettings(f"zmq:{endpoint}"), fast).close()
    stuck.close()


def test_messages_that_are_not_samples_are_counted_and_dropped(endpoint):
    link = Link(zmq.XPUB, endpoint, Access(), bind=True)
    with receiver(endpoint) as (radio, sink):
        link.socket.recv()  # the subscription
        for message in (b"", b"hello", RAMP.tobytes()[:-3], RAMP.tobytes()):
            link.socket.send(message)
        wait_for(lambda: len(sink.data()) >= len(RAMP))
    link.close()
    assert np.array_equal(sink.data(), RAMP)
    assert radio.counts.bad_messages == 3
